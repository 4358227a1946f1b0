package dev.pulsegate.internal.store;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A database table of policies by name. A deleted one keeps its row, so that its data elsewhere can be found.
 */
public final class PolicyTable<P> implements PolicyStore<P> {
    /**
     * The row of one name.
     *
     * @param configured the policy that the config file gave last
     * @param generation how often it has been deleted
     * @param revision how often it had been written when it was read
     */
    public record Row<P>(String name, Optional<P> policy, Optional<P> configured, long generation, long revision) {
        public static <P> Row<P> absent(String name) {
            return new Row<>(name, Optional.empty(), Optional.empty(), 0, 0);
        }

        /** A policy from the config file applies only if it differs from the one that the file gave last. */
        public Row<P> defined(P given, boolean fromFile) {
            if (fromFile && configured.filter(given::equals).isPresent()) {
                return this;
            }
            return new Row<>(
                    name, Optional.of(given), fromFile ? Optional.of(given) : configured, generation, revision);
        }

        public Row<P> deleted() {
            return policy.isEmpty() ? this : new Row<>(name, Optional.empty(), configured, generation + 1, revision);
        }
    }

    private final Database database;
    private final String table;
    private final Function<JsonNode, P> reader;
    private final Function<P, JsonNode> writer;

    private PolicyTable(Database database, String table, Function<JsonNode, P> reader, Function<P, JsonNode> writer) {
        this.database = database;
        this.table = table;
        this.reader = reader;
        this.writer = writer;
    }

    public static PolicyTable<Policy> templates(Database database) {
        return new PolicyTable<>(database, "pulsegate_templates", PolicyJson::read, PolicyJson::write);
    }

    public static PolicyTable<ThrottlePolicy> throttles(Database database) {
        return new PolicyTable<>(database, "pulsegate_throttles", ThrottlePolicyJson::read, ThrottlePolicyJson::write);
    }

    @Override
    public long revision() throws SQLException {
        try (Connection connection = database.connect()) {
            return Sql.query(connection, row -> row.getLong(1), "SELECT SUM(revision) FROM " + table)
                    .get(0);
        }
    }

    @Override
    public List<Row<P>> all() throws SQLException {
        try (Connection connection = database.connect()) {
            return Sql.query(
                    connection, this::rowOf, "SELECT name, policy, configured, generation, revision FROM " + table);
        }
    }

    /**
     * Fails if the row has changed since it was read: while a catalog entity moves to another node, its last change may
     * race with its successor's first.
     */
    @Override
    public void replace(Row<P> before, Row<P> after) throws SQLException {
        String update = "UPDATE " + table + " SET policy = ?, configured = ?, generation = ?, revision = revision + 1"
                + " WHERE name = ? AND revision = ?";
        String insert =
                "INSERT INTO " + table + " (policy, configured, generation, name, revision) VALUES (?, ?, ?, ?, ? + 1)";
        Object[] values = {
            write(after.policy()), write(after.configured()), after.generation(), after.name(), before.revision()
        };
        try (Connection connection = database.connect()) {
            if (Sql.update(connection, before.revision() == 0 ? insert : update, values) == 0) {
                throw new SQLException("the policy of " + after.name() + " has been changed meanwhile");
            }
        }
    }

    /**
     * Stores a row again that the database has lost, unless another coordinator has done so or has changed it since.
     */
    @Override
    public void restore(Row<P> row) throws SQLException {
        String update = "UPDATE " + table
                + " SET policy = ?, configured = ?, generation = ?, revision = ?"
                + " WHERE name = ? AND revision < ?";
        String insert =
                "INSERT INTO " + table + " (policy, configured, generation, revision, name) SELECT ?, ?, ?, ?, ?"
                        + " WHERE NOT EXISTS (SELECT 1 FROM " + table + " WHERE name = ?)";
        String policy = write(row.policy());
        String configured = write(row.configured());
        try (Connection connection = database.connect()) {
            Sql.update(
                    connection,
                    update,
                    policy,
                    configured,
                    row.generation(),
                    row.revision(),
                    row.name(),
                    row.revision());
            Sql.update(
                    connection, insert, policy, configured, row.generation(), row.revision(), row.name(), row.name());
        }
    }

    private Row<P> rowOf(ResultSet row) throws SQLException {
        String name = row.getString(1);
        try {
            return new Row<>(name, read(row.getString(2)), read(row.getString(3)), row.getLong(4), row.getLong(5));
        } catch (IllegalArgumentException e) {
            throw new IllegalStateException(
                    "the policy of " + Preconditions.quote(name) + " in " + table
                            + " is damaged, or was stored by a newer Pulsegate: " + e.getMessage(),
                    e);
        }
    }

    @Override
    public int sizeOf(Optional<P> policy) {
        return write(policy).length();
    }

    private Optional<P> read(@Nullable String json) {
        if (json == null) {
            throw new IllegalArgumentException("it has been wiped");
        }
        return json.isEmpty() ? Optional.empty() : Optional.of(reader.apply(Json.parse(json)));
    }

    private String write(Optional<P> policy) {
        return policy.map(writer).map(JsonNode::toString).orElse("");
    }
}
