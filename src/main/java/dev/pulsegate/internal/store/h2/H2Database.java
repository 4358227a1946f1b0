package dev.pulsegate.internal.store.h2;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigValueFactory;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.IsolatingJournalDao;
import dev.pulsegate.internal.store.Schema;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.h2.engine.SessionLocal;
import org.h2.jdbc.JdbcConnection;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.h2.store.fs.FilePath;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The H2 database in a data folder. It has one connection, which an {@link H2ConnectionLock} gives to one user at a
 * time. If its disk fails or fills, it is opened again until that works.
 */
public final class H2Database implements Database {
    static final String CLOSED = "the database is closed";

    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Store");

    /**
     * Without WRITE_DELAY=0 a commit returns before it is written. The retention time keeps freed space unused in case
     * later writes have not reached the disk; here they always have, and 45 s of it would be most of the file.
     * Compaction on closing is off because it has lost committed rows, in H2 2.3.232.
     */
    private static final String OPTIONS =
            ";WRITE_DELAY=0;RETENTION_TIME=0;MAX_COMPACT_TIME=0;DB_CLOSE_ON_EXIT=FALSE;TRACE_LEVEL_FILE=0";

    private static final Duration SEAL_EVERY = Duration.ofMillis(100);
    private static final Duration PIN_EVERY = Duration.ofMillis(250);
    private static final int PINS = 4;
    private static final Duration MAINTAIN_EVERY = Duration.ofSeconds(2);
    private static final int TARGET_FILL_PERCENT = 50;

    // Compaction has to keep up with a busy node's large file, but it holds up all writes while it runs.
    private static final int COMPACTED_SHARE_DIVISOR = 32;
    private static final long MIN_COMPACTED_BYTES = 1024 * 1024;
    private static final long MAX_COMPACTED_BYTES = 16 * MIN_COMPACTED_BYTES;

    static {
        FilePath.register(new SyncedFilePath());
    }

    /** The connection is what keeps the database open. */
    private record Opened(JdbcConnection connection, org.h2.engine.Database engine) {
        MVStore store() {
            return engine.getStore().getMvStore();
        }
    }

    private final DataFolder folder;
    private final H2File file;
    private final Clock clock;
    private final String id = UUID.randomUUID().toString();
    private final ScheduledExecutorService scheduler = Threads.scheduler("h2");
    private final H2ConnectionLock connectionLock = new H2ConnectionLock();
    private final Deque<MVStore.TxCounter> pinned = new ArrayDeque<>();
    private @Nullable Opened opened;
    private long sealedCommit;
    private volatile Optional<String> outage = Optional.empty();

    private H2Database(DataFolder folder, Clock clock) {
        this.folder = folder;
        this.file = new H2File(folder);
        this.clock = clock;
    }

    /**
     * Makes the folder and the schema if they are missing.
     *
     * @throws IllegalStateException with the cause, if the folder cannot be used
     */
    public static H2Database open(Path given, Clock clock) {
        H2Database database = new H2Database(DataFolder.claim(given), clock);
        try {
            database.open();
        } catch (RuntimeException e) {
            database.folder.close();
            throw e;
        }
        H2Driver.add(database);
        database.every(SEAL_EVERY, database::seal);
        database.every(PIN_EVERY, database::pin);
        database.every(MAINTAIN_EVERY, database::compactOrReopen);
        return database;
    }

    private synchronized void open() {
        boolean unverified = file.prepare();
        try {
            JdbcConnection connection = new JdbcConnection(url(), null, "", "", false);
            Opened now = new Opened(connection, ((SessionLocal) connection.getSession()).getDatabase());
            try {
                H2ShutdownHook.exclude(now.engine());
                Optional<String> damage = unverified ? H2IndexCheck.damage(connection) : Optional.empty();
                if (damage.isPresent()) {
                    throw file.damaged(damage.get(), null);
                }
                Schema.createVersionTable(connection);
                Schema.migrate(connection, "h2");
                sealedCommit = now.store().getCurrentVersion();
                H2Seal.open(sealedCommit).write(folder, true);
                opened = now;
            } finally {
                if (opened == null) {
                    now.engine().shutdownImmediately();
                }
            }
        } catch (SQLException | IOException e) {
            throw file.unopenable(e);
        }
    }

    private void every(Duration period, Runnable task) {
        var unused = scheduler.scheduleWithFixedDelay(
                () -> connectionLock.run(task), period.toMillis(), period.toMillis(), TimeUnit.MILLISECONDS);
    }

    synchronized void seal() {
        if (opened == null) {
            return;
        }
        MVStore store = opened.store();
        try {
            long commit = store.getCurrentVersion();
            if (store.getPanicException() != null || store.isClosed()) {
                throw new IOException(CLOSED);
            }
            if (commit != sealedCommit) {
                H2Seal.open(commit).write(folder, false);
                sealedCommit = commit;
            }
        } catch (IOException | RuntimeException e) {
            onFailure(requireNonNullElse(store.getPanicException(), e));
            closeImmediately();
        }
    }

    /** Leaves the file as a crash would. */
    private synchronized void closeImmediately() {
        if (opened != null) {
            opened.engine().shutdownImmediately();
            pinned.clear();
            opened = null;
        }
    }

    /**
     * Keeps the chunks that became unused in about the last second. H2 reads a transaction's pages as it commits
     * without holding on to their version, and fails with "chunk not found" if they are freed meanwhile.
     */
    private synchronized void pin() {
        if (opened != null) {
            pinned.add(opened.store().registerVersionUsage());
            unpinDownTo(PINS, opened.store());
        }
    }

    private void unpinDownTo(int maxPins, MVStore store) {
        while (pinned.size() > maxPins) {
            store.deregisterVersionUsage(pinned.remove());
        }
    }

    private void onFailure(Throwable failure) {
        String cause = Causes.rootMessage(failure);
        if (!outage.equals(Optional.of(cause))) {
            LOG.error("Nothing is granted while the data folder {} fails: {}", folder, cause);
        }
        outage = Optional.of(cause);
    }

    private synchronized void compactOrReopen() {
        try {
            if (opened != null) {
                compact(opened.store());
            } else if (!scheduler.isShutdown()) {
                open();
                outage = Optional.empty();
                LOG.info("The data folder {} is open again", folder);
            }
        } catch (RuntimeException e) {
            if (opened == null) {
                onFailure(e);
            } else {
                LOG.warn("The database in {} could not be compacted: {}", folder, Causes.rootMessage(e));
            }
        }
    }

    /** WRITE_DELAY=0 also turns off H2's own housekeeping, without which a few live pages pin many dead ones. */
    private static void compact(MVStore store) {
        long share = store.getFileStore().size() / COMPACTED_SHARE_DIVISOR;
        int bytes = (int) Math.max(MIN_COMPACTED_BYTES, Math.min(MAX_COMPACTED_BYTES, share));
        if (store.compact(TARGET_FILL_PERCENT, bytes)) {
            store.commit();
        }
    }

    private String url() {
        return "jdbc:h2:" + SyncedFilePath.SCHEME + ":" + folder.resolve(H2File.DATABASE) + OPTIONS;
    }

    @Override
    public String id() {
        return id;
    }

    @Override
    public Clock clock() {
        return clock;
    }

    @Override
    public Optional<String> outage() {
        return outage;
    }

    @Override
    public Connection connect() throws SQLException {
        return connectionLock.borrow(this::connection);
    }

    private synchronized JdbcConnection connection() throws SQLException {
        if (opened == null) {
            throw new SQLException(outage.orElse(CLOSED));
        }
        return opened.connection();
    }

    /**
     * With one write under way at a time, those that arrive meanwhile go together in the next. A full batch makes four
     * snapshots fall due, so that many must be able to wait for the connection between two batches.
     */
    @Override
    public Config journalSettings(long coordinator) {
        Map<String, ?> unpooled = Map.ofEntries(
                Map.entry("url", H2Driver.urlOf(this)),
                Map.entry("driver", H2Driver.class.getName()),
                Map.entry("connectionPool", "disabled"),
                Map.entry("numThreads", 1));
        return Database.journalSettings("H2Profile", IsolatingJournalDao.class, unpooled)
                .withValue("pulsegate.journal.parallelism", ConfigValueFactory.fromAnyRef(1))
                .withValue("pulsegate.snapshots.slick.db.numThreads", ConfigValueFactory.fromAnyRef(4));
    }

    @Override
    public void close() {
        // The thread is not interrupted, since that would close the file under a write.
        scheduler.shutdown();
        H2Driver.remove(this);
        if (!connectionLock.run(this::shutDown)) {
            closeImmediately();
        }
        folder.close();
    }

    private synchronized void shutDown() {
        seal();
        if (opened != null) {
            try (Connection closing = opened.connection();
                    Statement statement = closing.createStatement()) {
                unpinDownTo(0, opened.store());
                statement.execute("SHUTDOWN");
                file.seal();
            } catch (SQLException | IOException | MVStoreException e) {
                LOG.warn("The database in {} was not closed cleanly: {}", folder, Causes.rootMessage(e));
            }
            opened = null;
        }
    }
}
