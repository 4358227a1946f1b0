package dev.pulsegate.internal.store.h2;

import dev.pulsegate.internal.store.Schema;
import dev.pulsegate.internal.store.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/**
 * Looks for damage in a file that has no checksum, as after a crash. H2 has none for its pages either, and a page with
 * wiped keys reads as one with fewer rows. But a table and its index are stored apart, so the two then disagree.
 */
final class H2IndexCheck {
    /** The tables of the first schema, which every file has. */
    private static final List<Table> TABLES = List.of(
            new Table("\"pulsegate_journal\"", "\"persistence_id\""),
            new Table("\"pulsegate_snapshots\"", "\"persistence_id\""),
            new Table("pulsegate_templates", "name"),
            new Table("pulsegate_throttles", "name"));

    private record Table(String name, String key) {
        List<String> digest(Connection connection, String hint) throws SQLException {
            String sql = "SELECT COUNT(*), SUM(ORA_HASH(" + key + ")) FROM " + name + hint + " WHERE " + key + " >= ''";
            return Sql.query(connection, row -> row.getString(1) + " " + row.getString(2), sql);
        }
    }

    private H2IndexCheck() {}

    /** What is wrong, if anything. */
    static Optional<String> damage(Connection connection) throws SQLException {
        if (!Schema.exists(connection)) {
            return Optional.of("its tables are gone");
        }
        for (Table table : TABLES) {
            if (!table.digest(connection, " USE INDEX ()").equals(table.digest(connection, ""))) {
                return Optional.of("the table " + table.name() + " disagrees with its index");
            }
        }
        return Optional.empty();
    }
}
