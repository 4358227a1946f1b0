package dev.pulsegate.internal.store.h2;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Sql;
import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills a process in the middle of its commits, again and again. */
@Timeout(300)
class H2KillIT {
    private static final int KILLS = 15;
    private static final int WRITERS = 3;
    private static final Pattern STORED = Pattern.compile("(?m)^(found|stored) (\\d) (\\d+)$");

    @Test
    void noCommitThatWasAcknowledgedIsLost(@TempDir Path data) {
        long[] acknowledged = new long[WRITERS];
        String classPath = ChildProcess.JAR + File.pathSeparator + Path.of("target", "test-classes");
        for (int run = 0; run <= KILLS; run++) {
            ChildProcess writer = new ChildProcess(
                    ChildProcess.withFastStartup(ChildProcess.java("-cp", classPath, Writers.class.getName(), data)));
            try (writer) {
                writer.awaitOutput(Pattern.compile("stored 0 " + (acknowledged[0] + 50)));
            }
            writer.exitCode();

            assertThat(writer.output()).doesNotContain("Exception");
            for (Matcher line = STORED.matcher(writer.output()); line.find(); ) {
                int which = Integer.parseInt(line.group(2));
                assertThat(Long.parseLong(line.group(3))).as(line.group()).isGreaterThanOrEqualTo(acknowledged[which]);
                acknowledged[which] = Long.parseLong(line.group(3));
            }
        }
    }

    /** Each appends numbered rows of varying size, and deletes its old ones, as entities do. */
    static final class Writers {
        private Writers() {}

        public static void main(String[] arguments) throws SQLException {
            Database database = H2Database.open(Path.of(arguments[0]), new SystemClock(Duration.ZERO));
            try (Connection connection = database.connect()) {
                Sql.update(
                        connection, "CREATE TABLE IF NOT EXISTS t (w INT, n BIGINT, p VARBINARY, PRIMARY KEY (w, n))");
            }
            IntStream.range(0, WRITERS).forEach(which -> new Thread(() -> write(database, which)).start());
        }

        private static long lastRow(Database database, int which) throws SQLException {
            try (Connection connection = database.connect()) {
                return Sql.query(connection, row -> row.getLong(1), "SELECT MAX(n) FROM t WHERE w = ?", which)
                        .get(0);
            }
        }

        private static void write(Database database, int which) {
            try {
                long last = lastRow(database, which);
                System.out.println("found " + which + " " + last);
                for (long n = last + 1; ; n++) {
                    try (Connection connection = database.connect()) {
                        Sql.update(
                                connection,
                                "INSERT INTO t VALUES (?, ?, ?)",
                                which,
                                n,
                                new byte[n % 10 == 0 ? 9000 : 300]);
                        System.out.println("stored " + which + " " + n);
                        if (n % 100 == 0) {
                            Sql.update(connection, "DELETE FROM t WHERE w = ? AND n < ?", which, n - 50);
                        }
                    }
                }
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
        }
    }
}
