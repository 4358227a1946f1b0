package dev.pulsegate.internal.store.h2;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.h2.jdbc.JdbcConnection;

/**
 * Gives an H2 database's connection to one user at a time. A commit writes each table, index and undo log as it finds
 * them, one after the other. If another transaction is running, they may disagree, and a crash just then leaves them
 * so.
 */
final class H2ConnectionLock {
    private static final Duration ACQUIRE_TIMEOUT = Duration.ofSeconds(10);

    interface ConnectionSource {
        JdbcConnection connection() throws SQLException;
    }

    /** This is a semaphore because a journal transaction may end on another thread than it began on. */
    private final Semaphore semaphore = new Semaphore(1, true);

    /** Runs the task under the lock. Returns false if the lock was not acquired in time. */
    boolean run(Runnable task) {
        if (!tryAcquire()) {
            return false;
        }
        try {
            task.run();
            return true;
        } finally {
            semaphore.release();
        }
    }

    /**
     * The lock is held until the result is closed, which rolls back what is not committed and leaves the source open.
     */
    Connection borrow(ConnectionSource source) throws SQLException {
        if (!tryAcquire()) {
            throw new SQLTimeoutException("the database has been busy for " + ACQUIRE_TIMEOUT.toSeconds() + " s");
        }
        try {
            return new BorrowedConnection(source.connection());
        } catch (SQLException | RuntimeException e) {
            semaphore.release();
            throw e;
        }
    }

    private boolean tryAcquire() {
        try {
            return semaphore.tryAcquire(ACQUIRE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    private final class BorrowedConnection extends JdbcConnection {
        private final AtomicBoolean returned = new AtomicBoolean();

        BorrowedConnection(JdbcConnection shared) {
            super(shared);
        }

        @Override
        public boolean isClosed() throws SQLException {
            return returned.get() || super.isClosed();
        }

        @Override
        public void close() throws SQLException {
            if (returned.getAndSet(true)) {
                return;
            }
            try {
                if (!getAutoCommit()) {
                    rollback();
                    setAutoCommit(true);
                }
            } finally {
                semaphore.release();
            }
        }
    }
}
