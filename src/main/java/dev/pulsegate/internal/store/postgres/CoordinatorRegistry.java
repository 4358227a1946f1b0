package dev.pulsegate.internal.store.postgres;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.store.Sql;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One coordinator's view of the table of coordinators that may write to a database. Each shows that it is alive in two
 * ways. It holds an advisory lock, which the database frees the moment that its process dies. And it renews its row,
 * which a frozen process does not.
 *
 * <p>One thread at a time may use it, and any may {@link #leave}.
 */
public final class CoordinatorRegistry {
    /** A member that has not been seen for this long no longer keeps a new cluster from being founded. */
    public static final Duration LIVENESS_TIMEOUT = Duration.ofSeconds(3);

    /** A time far ahead is from before the database's clock was set back, and is no sign of life. */
    private static final String RECENT =
            "ABS(EXTRACT(EPOCH FROM seen - clock_timestamp())) < " + LIVENESS_TIMEOUT.toSeconds();

    private static final String HOLDS_LOCK = """
            id IN (SELECT (classid::bigint << 32) | objid::bigint FROM pg_locks
                WHERE locktype = 'advisory' AND objsubid = 1
                    AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))""";

    private static final String READ = "SELECT id, address, seeds, seen, " + RECENT + ", " + HOLDS_LOCK
            + ", clock_timestamp() FROM pulsegate_coordinators ORDER BY address";

    private static final String RENEW = "UPDATE pulsegate_coordinators SET seen = clock_timestamp() WHERE id = ?";

    /** The lock on its own row keeps two coordinators from evicting each other. */
    private static final String EVICT = "DELETE FROM pulsegate_coordinators"
            + " WHERE EXISTS (SELECT 1 FROM pulsegate_coordinators WHERE id = ? FOR UPDATE) AND id = ?";

    /**
     * A coordinator's row. Addresses are {@code host:port}.
     *
     * @param seen when it last renewed the row, which it does from when it has joined
     * @param recent whether that was within {@link #LIVENESS_TIMEOUT}, by the database's clock
     * @param connected whether it holds its lock. A coordinator of 0.1.0 has none.
     */
    public record Registration(
            long id,
            String address,
            List<String> seeds,
            Optional<OffsetDateTime> seen,
            boolean recent,
            boolean connected) {}

    private record RegistryRow(Registration entry, Instant readAt) {}

    private final PostgresDatabase database;
    private final long id;
    private volatile @Nullable Connection session;
    private volatile boolean closed;

    public CoordinatorRegistry(PostgresDatabase database, long id) {
        this.database = database;
        this.id = id;
    }

    /** Lets this coordinator write. It counts as a member from its first {@link #renewAndRead}. */
    public void register(String address, List<String> seeds) throws SQLException {
        try (Connection connection = database.connect()) {
            Sql.update(
                    connection,
                    "DELETE FROM pulsegate_coordinators WHERE id = ? OR (address = ? AND seen IS NULL)",
                    id,
                    address);
            Sql.update(
                    connection,
                    "INSERT INTO pulsegate_coordinators VALUES (?, ?, ?)",
                    id,
                    address,
                    String.join(",", seeds));
        }
        session();
    }

    /** All rows. This coordinator's own is missing if it has been evicted. */
    public List<Registration> read() throws SQLException {
        return query(READ);
    }

    /** Shows that this member is alive, and reads the rows in the same round trip. */
    public List<Registration> renewAndRead() throws SQLException {
        return query("WITH renewed AS (" + RENEW + ") " + READ, id);
    }

    /** Also sets this node's clock by the database's. After a failure, the next query opens a new session. */
    private List<Registration> query(String sql, Object... values) throws SQLException {
        try {
            Connection connection = session();
            Moment before = database.clock().now();
            List<RegistryRow> rows = Sql.query(connection, CoordinatorRegistry::rowOf, sql, values);
            if (!rows.isEmpty()) {
                database.clock()
                        .adjustTo(rows.get(0).readAt(), before, database.clock().now());
            }
            return rows.stream().map(RegistryRow::entry).toList();
        } catch (SQLException e) {
            endSession();
            throw e;
        }
    }

    private static RegistryRow rowOf(ResultSet row) throws SQLException {
        Registration entry = new Registration(
                row.getLong(1),
                row.getString(2),
                List.of(row.getString(3).split(",")),
                Optional.ofNullable(row.getObject(4, OffsetDateTime.class)),
                row.getBoolean(5),
                row.getBoolean(6));
        return new RegistryRow(entry, row.getObject(7, OffsetDateTime.class).toInstant());
    }

    /** The lock is a shared one, since the server may not have noticed yet that the last session has ended. */
    private Connection session() throws SQLException {
        Connection open = session;
        if (open != null) {
            return open;
        }
        if (closed) {
            throw new SQLException("this coordinator has left the cluster");
        }
        Connection opened = database.openSession();
        session = opened;
        opened.setNetworkTimeout(Runnable::run, (int) LIVENESS_TIMEOUT.toMillis());
        // A heartbeat need not outlast a crash, so it waits for no disk and no standby.
        Sql.execute(
                opened,
                "SET synchronous_commit = off; SET default_transaction_isolation = 'read committed';"
                        + " SELECT pg_advisory_lock_shared(?)",
                id);
        return opened;
    }

    private void endSession() throws SQLException {
        Connection open = session;
        session = null;
        if (open != null) {
            open.abort(Runnable::run);
        }
    }

    /**
     * Makes this the first member of a new cluster and evicts all members of the old one, unless one of them is alive.
     */
    public boolean tryFoundCluster() throws SQLException {
        try (Connection connection = database.connect()) {
            connection.setAutoCommit(false);
            Sql.update(connection, "LOCK TABLE pulsegate_coordinators IN EXCLUSIVE MODE");
            String rivals = "SELECT 1 FROM pulsegate_coordinators WHERE id <> ? AND " + RECENT;
            boolean free = Sql.query(connection, row -> true, rivals, id).isEmpty();
            if (free) {
                Sql.update(connection, "DELETE FROM pulsegate_coordinators WHERE seen IS NOT NULL AND id <> ?", id);
                Sql.update(connection, RENEW, id);
            }
            connection.commit();
            return free;
        }
    }

    /**
     * Evicts a coordinator, so that the journal refuses its writes. A coordinator that has itself been evicted cannot
     * evict another. Returns whether this call removed the row.
     */
    public boolean evict(long coordinator) throws SQLException {
        try (Connection connection = database.connect()) {
            return Sql.update(connection, EVICT, id, coordinator) > 0;
        }
    }

    /** Evicts a coordinator, unless it has renewed its row since the row was read. */
    public boolean evictIfUnchanged(Registration entry) throws SQLException {
        try (Connection connection = database.connect()) {
            String seen = entry.seen().map(OffsetDateTime::toString).orElse("-infinity");
            String unchanged = " AND COALESCE(seen, '-infinity') = ?::timestamptz";
            return Sql.update(connection, EVICT + unchanged, id, entry.id(), seen) > 0;
        }
    }

    /** Removes this coordinator from the table, so that a successor need not wait for it to time out. */
    public void leave() throws SQLException {
        closed = true;
        try {
            evict(id);
        } finally {
            endSession();
        }
    }
}
