package dev.pulsegate.internal.store;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Optional;

/**
 * Brings a database's tables up to date. Version N is the script {@code DIALECT/N.sql} beside this class; a released
 * script is never edited. H2 commits each DDL statement by itself, so a script must be safe to run again after a crash.
 */
public final class Schema {
    private Schema() {}

    public static boolean exists(Connection connection) throws SQLException {
        String sql = "SELECT 1 FROM information_schema.tables WHERE LOWER(table_name) = 'pulsegate_schema'";
        return !Sql.query(connection, row -> true, sql).isEmpty();
    }

    /** Makes the table of versions, which {@link #migrate} needs. */
    public static void createVersionTable(Connection connection) throws SQLException {
        Sql.update(connection, "CREATE TABLE IF NOT EXISTS pulsegate_schema (version INTEGER PRIMARY KEY)");
    }

    public static void migrate(Connection connection, String dialect) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            int version = Sql.query(connection, row -> row.getInt(1), "SELECT MAX(version) FROM pulsegate_schema")
                    .get(0);
            if (version > 0 && script(dialect, version).isEmpty()) {
                throw new IllegalStateException("the database has schema version " + version
                        + ", which a newer Pulsegate wrote; upgrade this one to open it");
            }
            for (Optional<String> next = script(dialect, ++version);
                    next.isPresent();
                    next = script(dialect, ++version)) {
                statement.execute(next.get());
                statement.execute("INSERT INTO pulsegate_schema VALUES (" + version + ")");
            }
        }
    }

    private static Optional<String> script(String dialect, int version) {
        try (InputStream in = Schema.class.getResourceAsStream(dialect + "/" + version + ".sql")) {
            return in == null ? Optional.empty() : Optional.of(new String(in.readAllBytes(), StandardCharsets.UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
