package dev.pulsegate.internal.store;

import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.store.format.StoreSerializer;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.stream.Stream;

/**
 * Finds, reads and erases resources in the journal itself, so that there is no second table to fall out of step with
 * it.
 */
public final class JournalQueries {
    private static final String ID_PREFIX = PersistenceIds.PULSAR_PREFIX;
    /** Sorts after every character that a name may have. */
    private static final String RANGE_END = "~";

    /** Grouping would make H2 read the whole range for every page. */
    private static final String WRITES = "SELECT \"persistence_id\", \"write_timestamp\" FROM \"pulsegate_journal\""
            + " WHERE \"persistence_id\" > ? AND \"persistence_id\" >= ? AND \"persistence_id\" < ?"
            + " ORDER BY \"persistence_id\" LIMIT ?";

    /**
     * A resource has more events than this only if its snapshots were put off or failed. It is still listed, but may be
     * taken for unused.
     */
    private static final int WRITES_PER_QUERY = 1000;

    private static final String STORED =
            "SELECT \"sequence_number\", \"snapshot_ser_manifest\", \"snapshot_payload\", 1"
                    + " FROM \"pulsegate_snapshots\" WHERE \"persistence_id\" = ? UNION ALL"
                    + " SELECT \"sequence_number\", \"event_ser_manifest\", \"event_payload\", 0"
                    + " FROM \"pulsegate_journal\" WHERE \"persistence_id\" = ? ORDER BY 1, 4";
    private static final String TEMPLATES = "SELECT name FROM pulsegate_templates"
            + " WHERE policy <> '' AND name > ? AND name >= ? AND name < ? ORDER BY name LIMIT ?";
    private static final String ERASE = "DELETE FROM \"%s\" WHERE \"persistence_id\" = ? AND NOT EXISTS"
            + " (SELECT 1 FROM \"pulsegate_journal\" WHERE \"persistence_id\" = ? AND \"sequence_number\" > ?)";

    private static final String TRIM = "DELETE FROM \"%s\" WHERE \"persistence_id\" = ? AND \"sequence_number\" < ?"
            + " AND EXISTS (SELECT 1 FROM \"pulsegate_snapshots\""
            + " WHERE \"persistence_id\" = ? AND \"sequence_number\" = ?)";
    private static final List<String> TABLES = List.of("pulsegate_snapshots", "pulsegate_journal");

    private interface Query<T> {
        T run(Connection connection) throws SQLException;
    }

    private final Database database;
    private final Executor blocking;

    public JournalQueries(Database database, Executor blocking) {
        this.database = database;
        this.blocking = blocking;
    }

    /** The names, in order, of templates and of resources that exist or were only just deleted. */
    public CompletionStage<List<String>> names(String prefix, String after, int limit) {
        return run(connection -> Stream.concat(
                        resources(connection, prefix, after, Long.MAX_VALUE, limit).stream(),
                        Sql.query(
                                connection,
                                row -> row.getString(1),
                                TEMPLATES,
                                after,
                                prefix,
                                prefix + RANGE_END,
                                limit)
                                .stream())
                .sorted()
                .limit(limit)
                .toList());
    }

    /** The names, in order, of resources that have written nothing since then. */
    public CompletionStage<List<String>> unusedSince(Instant time, String prefix, String after, int limit) {
        return run(connection -> resources(connection, prefix, after, time.toEpochMilli(), limit));
    }

    /**
     * Removes the rows that the snapshot at this event has made needless. The snapshot's own event stays, since the
     * journal counts on from its highest number. Nothing goes if the entity has been erased meanwhile, and counts from
     * 1 again.
     */
    public CompletionStage<Boolean> trim(String persistenceId, long snapshotAt) {
        return deleteFromBoth(TRIM, persistenceId, snapshotAt, persistenceId, snapshotAt);
    }

    /** Removes every row of an entity, unless it has an event after this one. */
    public CompletionStage<Boolean> erase(String persistenceId, long lastEvent) {
        return deleteFromBoth(ERASE, persistenceId, persistenceId, lastEvent);
    }

    private CompletionStage<Boolean> deleteFromBoth(String statement, Object... values) {
        return run(connection -> {
            connection.setAutoCommit(false);
            for (String table : TABLES) {
                Sql.update(connection, statement.formatted(table), values);
            }
            connection.commit();
            return true;
        });
    }

    /**
     * Reads the state that a Pulsar would recover. It is one statement, so that no deletion comes between a snapshot
     * and its events.
     */
    public CompletionStage<StoredPulsar> read(String name) {
        return run(connection -> {
            List<Map.Entry<String, byte[]>> rows = Sql.query(
                    connection,
                    row -> Map.entry(row.getString(2), row.getBytes(3)),
                    STORED,
                    ID_PREFIX + name,
                    ID_PREFIX + name);
            return StoreSerializer.recover(rows);
        });
    }

    private static List<String> resources(
            Connection connection, String prefix, String after, long writtenBefore, int limit) throws SQLException {
        List<String> found = new ArrayList<>();
        for (String last = ID_PREFIX + after; found.size() < limit; ) {
            List<Map.Entry<String, Long>> writes = Sql.query(
                    connection,
                    row -> Map.entry(row.getString(1), row.getLong(2)),
                    WRITES,
                    last,
                    ID_PREFIX + prefix,
                    ID_PREFIX + prefix + RANGE_END,
                    WRITES_PER_QUERY);
            NavigableMap<String, Long> latest = new TreeMap<>();
            writes.forEach(write -> latest.merge(write.getKey(), write.getValue(), Math::max));
            if (writes.size() == WRITES_PER_QUERY && latest.size() > 1) {
                latest.pollLastEntry(); // Its later writes may be in the next query.
            }
            latest.entrySet().stream()
                    .filter(each -> each.getValue() < writtenBefore)
                    .forEach(each -> found.add(each.getKey().substring(ID_PREFIX.length())));
            if (writes.size() < WRITES_PER_QUERY) {
                break;
            }
            last = latest.lastKey();
        }
        return found.subList(0, Math.min(limit, found.size()));
    }

    private <T> CompletionStage<T> run(Query<T> query) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try (Connection connection = database.connect()) {
                        return query.run(connection);
                    } catch (SQLException e) {
                        throw new CompletionException(e);
                    }
                },
                blocking);
    }
}
