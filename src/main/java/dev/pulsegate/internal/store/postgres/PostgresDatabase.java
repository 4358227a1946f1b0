package dev.pulsegate.internal.store.postgres;

import static java.util.Objects.requireNonNull;

import com.typesafe.config.Config;
import com.zaxxer.hikari.HikariDataSource;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.time.SharedClock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Schema;
import dev.pulsegate.internal.store.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.logging.Level;
import java.util.stream.Stream;
import org.postgresql.Driver;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A PostgreSQL database that the coordinators of one cluster share. Its URL may hold a password, so it is never shown.
 */
public final class PostgresDatabase implements Database {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Store");
    /** The driver would log a malformed URL whole. Held here, because a logger that nobody holds forgets its level. */
    private static final List<java.util.logging.Logger> URL_LOGS = Stream.of(
                    "org.postgresql.Driver", "org.postgresql.util.PGPropertyUtil")
            .map(java.util.logging.Logger::getLogger)
            .toList();

    /**
     * The timeouts are in seconds. Without them, a database that goes silent would hold its connections for ever.
     * Settings in the URL take precedence.
     */
    private static final Map<String, String> DRIVER_SETTINGS = Map.of(
            "connectTimeout",
            "3",
            "socketTimeout",
            "10",
            "tcpKeepAlive",
            "true",
            "ApplicationName",
            "pulsegate",
            "targetServerType",
            "primary");

    /**
     * The session settings that must hold whatever the database's defaults are. A coordinator that is paused before a
     * commit would otherwise hold its successor's write up for as long as the pause lasts; the fence and the schema's
     * lock must see what was committed while they waited; and a commit that is acknowledged must be on the disk, and on
     * any synchronous standby.
     */
    private static final String SESSION = "SET idle_in_transaction_session_timeout = 3000;"
            + " SET default_transaction_isolation = 'read committed';"
            + " SELECT set_config('synchronous_commit', 'on', false)"
            + " WHERE current_setting('synchronous_commit') <> 'remote_apply';";

    /** Tests a write in one round trip and one transaction, under an id that no entity has. */
    private static final String TRIAL_WRITE = """
            SELECT set_config('pulsegate.coordinator', ?, true);
            INSERT INTO pulsegate_journal VALUES ('trial|' || ?, 1, 0, false, '', 0, '', 0, '', '');
            DELETE FROM pulsegate_journal WHERE persistence_id = 'trial|' || ?""";

    private static final Duration STARTUP_RETRY_TIME = Duration.ofSeconds(15);
    private static final long SCHEMA_LOCK = 0x7075_6c73_6567_6174L;
    /** A pool sets each connection to the level that it found on its first, before any statement of ours. */
    private static final String ISOLATION = "TRANSACTION_READ_COMMITTED";

    private static final int INITIAL_CLOCK_READINGS = 5;

    private final String url;
    private final String id;
    private final SharedClock clock;
    private final HikariDataSource pool = new HikariDataSource();

    private PostgresDatabase(String url, String id, Clock local) {
        this.url = url;
        this.id = id;
        this.clock = new SharedClock(local);
        pool.setPoolName("pulsegate");
        pool.setDriverClassName(Driver.class.getName());
        pool.setJdbcUrl(url);
        pool.setDataSourceProperties(driverSettings());
        pool.setConnectionInitSql(SESSION);
        pool.setTransactionIsolation(ISOLATION);
        pool.setMaximumPoolSize(2);
        pool.setMinimumIdle(1);
        pool.setConnectionTimeout(2000);
        pool.setValidationTimeout(1000);
        pool.setInitializationFailTimeout(-1);
    }

    /**
     * Makes the schema if it is missing. Waits a little for a database that is still starting.
     *
     * @throws IllegalStateException with the cause, if the database cannot be used
     */
    public static PostgresDatabase open(String url, Clock local) {
        String shown = describe(url);
        try (Connection connection = connectWithRetries(url, shown)) {
            if (SessionCheck.sessionsAreShared(connection, () -> connect(url))) {
                throw new IllegalStateException("the database " + shown + " cannot be used: " + SessionCheck.SHARED);
            }
            migrate(connection);

            String id = Sql.query(connection, row -> row.getString(1), "SELECT id FROM pulsegate_database")
                    .get(0);
            PostgresDatabase database = new PostgresDatabase(url, id, local);
            for (int i = 0; i < INITIAL_CLOCK_READINGS; i++) {
                database.readClock(connection);
            }
            return database;
        } catch (SQLException e) {
            throw new IllegalStateException(
                    "the database " + shown + " cannot be used: "
                            + Preconditions.oneLine(String.valueOf(e.getMessage())),
                    e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("interrupted while waiting for the database " + shown, e);
        }
    }

    /** Returns the server and the database, without credentials. Throws if the URL is not one of PostgreSQL. */
    public static String describe(String url) {
        if (url.startsWith("jdbc:h2:")) {
            throw new IllegalArgumentException("db: H2 cannot be shared; use PostgreSQL, or --data for a single node");
        }
        URL_LOGS.forEach(log -> log.setLevel(Level.SEVERE));
        boolean userBeforeHost = url.replaceFirst("\\?.*", "").contains("@");
        // After a wrong separator a password is part of the database's or the user's name, which errors show.
        boolean strayPassword = url.matches("(?is)[^?]*=.*|.*(?<![?&]|[?&]ssl)password=.*");
        Properties parts = userBeforeHost || strayPassword ? null : Driver.parseURL(url, null);
        if (parts == null) {
            throw new IllegalArgumentException("db: is not a JDBC URL of PostgreSQL; write it like "
                    + "jdbc:postgresql://HOST:5432/NAME?user=USER&password=PASSWORD");
        }
        return parts.getProperty("PGHOST") + ":" + parts.getProperty("PGPORT") + "/" + parts.getProperty("PGDBNAME");
    }

    private static Connection connectWithRetries(String url, String shown) throws SQLException, InterruptedException {
        long deadline = System.nanoTime() + STARTUP_RETRY_TIME.toNanos();
        for (boolean first = true; ; first = false) {
            try {
                return connect(url);
            } catch (SQLException e) {
                boolean retryable =
                        "08001".equals(e.getSQLState()) || "57P03".equals(e.getSQLState()); // no connection; starting
                if (!retryable || System.nanoTime() - deadline > 0) {
                    throw e;
                }
                if (first) {
                    LOG.warn("Waiting up to {} for the database {}", Durations.format(STARTUP_RETRY_TIME), shown);
                }
                Thread.sleep(500);
            }
        }
    }

    private static Connection connect(String url) throws SQLException {
        return requireNonNull(new Driver().connect(url, driverSettings()));
    }

    /** Migrates in one transaction and under a lock, since all coordinators may start at the same moment. */
    private static void migrate(Connection connection) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(SESSION);
        }
        connection.setAutoCommit(false);
        Sql.query(connection, row -> true, "SELECT pg_advisory_xact_lock(?)", SCHEMA_LOCK);
        // Even with IF NOT EXISTS, making a table takes a right that a role with all of its tables does not need.
        String versions =
                "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'pulsegate_schema'";
        if (Sql.query(connection, row -> true, versions).isEmpty()) {
            Schema.createVersionTable(connection);
        }
        Schema.migrate(connection, "postgres");
        connection.commit();
        connection.setAutoCommit(true);
    }

    private static Properties driverSettings() {
        Properties settings = new Properties();
        settings.putAll(DRIVER_SETTINGS);
        return settings;
    }

    private void readClock(Connection connection) throws SQLException {
        Moment before = clock.now();
        List<OffsetDateTime> read =
                Sql.query(connection, row -> row.getObject(1, OffsetDateTime.class), "SELECT clock_timestamp()");
        clock.adjustTo(read.get(0).toInstant(), before, clock.now());
    }

    @Override
    public String id() {
        return id;
    }

    @Override
    public SharedClock clock() {
        return clock;
    }

    @Override
    public Connection connect() throws SQLException {
        return pool.getConnection();
    }

    /** A connection outside the pool, for what has to live as long as its session. */
    Connection openSession() throws SQLException {
        return connect(url);
    }

    @Override
    public boolean acceptsWritesFrom(long coordinator) {
        String id = Long.toString(coordinator);
        try (Connection connection = connect()) {
            Sql.execute(connection, TRIAL_WRITE, id, id, id);
            return true;
        } catch (SQLException e) {
            LOG.debug("The database takes no writes", e);
            return false;
        }
    }

    /**
     * The journal accepts writes only from a coordinator that is in the {@link CoordinatorRegistry}, and so has to know
     * whose they are.
     */
    @Override
    public Config journalSettings(long coordinator) {
        return Database.journalSettings(
                "PostgresProfile",
                PostgresJournalDao.class,
                Map.of(
                        "url",
                        url,
                        "driver",
                        Driver.class.getName(),
                        "properties",
                        DRIVER_SETTINGS,
                        "isolation",
                        "READ_COMMITTED",
                        "connectionInitSql",
                        SESSION + " SET lock_timeout = 1000; SET pulsegate.coordinator = '" + coordinator + "'"));
    }

    @Override
    public void close() {
        pool.close();
    }
}
