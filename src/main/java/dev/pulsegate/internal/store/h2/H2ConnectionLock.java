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
 * Lets one user at a time into an H2 database. A commit writes each table, index and undo log as it finds them, one
 * after the other. If another transaction is running, they may disagree, and a crash just then leaves them so.
 */
final class H2ConnectionLock {
    private static final Duration PATIENCE = Duration.ofSeconds(10);

    interface ConnectionSource {
        JdbcConnection connection() throws SQLException;
    }

    /** Not a lock, since a transaction of the journal's may end on another thread than it began on. */
    private final Semaphore turn = new Semaphore(1, true);

    /** Returns whether its turn came in time. */
    boolean run(Runnable chore) {
        if (!take()) {
            return false;
        }
        try {
            chore.run();
            return true;
        } finally {
            turn.release();
        }
    }

    /** The turn lasts until the result is closed, which rolls back what is not committed and leaves the source open. */
    Connection lend(ConnectionSource source) throws SQLException {
        if (!take()) {
            throw new SQLTimeoutException("the database has been busy for " + PATIENCE.toSeconds() + " s");
        }
        try {
            return new Loan(source.connection());
        } catch (SQLException | RuntimeException e) {
            turn.release();
            throw e;
        }
    }

    private boolean take() {
        try {
            return turn.tryAcquire(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    private final class Loan extends JdbcConnection {
        private final AtomicBoolean returned = new AtomicBoolean();

        Loan(JdbcConnection shared) {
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
                turn.release();
            }
        }
    }
}
