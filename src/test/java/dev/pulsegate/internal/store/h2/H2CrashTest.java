package dev.pulsegate.internal.store.h2;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Sql;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import org.h2.engine.SessionLocal;
import org.h2.jdbc.JdbcConnection;
import org.h2.mvstore.MVStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Whichever commit a crash follows, each transaction is in the file wholly or not at all. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Slow
class H2CrashTest {
    private static final int WRITERS = 4;
    private static final int ROWS_EACH = 10;
    private static final int ROUNDS = 12;
    private static final int CRASHES_A_ROUND = 25;

    @TempDir
    Path folder;

    private static Database open(Path data) {
        return H2Database.open(data, new SystemClock(Duration.ZERO));
    }

    @Test
    void howeverManyWriteAtOnce() throws Exception {
        for (int round = 0; round < ROUNDS; round++) {
            for (Path crashed : crashesUnderLoad()) {
                try (Database database = open(crashed);
                        Connection connection = database.connect()) {
                    assertThat(Sql.update(connection, "DELETE FROM pulsegate_templates WHERE name >= ''"))
                            .isEqualTo(WRITERS * ROWS_EACH);
                }
            }
        }
    }

    @Test
    void whatOneUserLeavesUncommittedIsNotCommittedByTheNext() throws SQLException {
        try (Database database = open(folder)) {
            try (Connection first = database.connect()) {
                first.setAutoCommit(false);
                insert(first, 0, 0);
            }
            try (Connection next = database.connect()) {
                assertThat(next.getAutoCommit()).isTrue();
                assertThat(Sql.update(next, "DELETE FROM pulsegate_templates")).isZero();
            }
        }
    }

    /** Copies of a folder in use, each taken between two of its writes. */
    private List<Path> crashesUnderLoad() throws Exception {
        Path data = Files.createTempDirectory(folder, "data");
        ExecutorService threads = Executors.newFixedThreadPool(WRITERS);
        try (Database database = open(data)) {
            MVStore store = filled(database);
            Semaphore commits = new Semaphore(0);
            List<Future<?>> writers = new ArrayList<>();
            for (int i = 0; i < WRITERS; i++) {
                int writer = i;
                writers.add(threads.submit(() -> {
                    for (int row = 0; !threads.isShutdown(); row++) {
                        replace(database, writer, row);
                        commits.release();
                    }
                    return null;
                }));
            }
            List<Path> crashes = new ArrayList<>();
            while (crashes.size() < CRASHES_A_ROUND) {
                commits.drainPermits();
                commits.acquire(WRITERS);
                store.executeFilestoreOperation(() -> crashes.add(copy(data)));
            }
            threads.shutdown();
            for (Future<?> writer : writers) {
                writer.get();
            }
            return crashes;
        } finally {
            threads.shutdown();
        }
    }

    private static MVStore filled(Database database) throws SQLException {
        try (Connection connection = database.connect()) {
            for (int i = 0; i < WRITERS * ROWS_EACH; i++) {
                insert(connection, i % WRITERS, i / WRITERS);
            }
            SessionLocal session = (SessionLocal) ((JdbcConnection) connection).getSession();
            return session.getDatabase().getStore().getMvStore();
        }
    }

    private static void replace(Database database, int writer, int row) throws SQLException {
        try (Connection connection = database.connect()) {
            connection.setAutoCommit(false);
            insert(connection, writer, row + ROWS_EACH);
            Sql.update(connection, "DELETE FROM pulsegate_templates WHERE name = ?", writer + ":" + row);
            connection.commit();
        }
    }

    private static void insert(Connection connection, int writer, int row) throws SQLException {
        Sql.update(connection, "INSERT INTO pulsegate_templates VALUES (?, '', '', 0, 1)", writer + ":" + row);
    }

    private Path copy(Path data) {
        try {
            Path copy = Files.createTempDirectory(folder, "crashed");
            Files.copy(data.resolve("pulsegate.mv.db"), copy.resolve("pulsegate.mv.db"));
            return copy;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
