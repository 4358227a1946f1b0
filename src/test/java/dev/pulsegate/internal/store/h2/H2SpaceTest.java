package dev.pulsegate.internal.store.h2;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Sql;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The file holds on to nothing that has been deleted. */
class H2SpaceTest {
    private static final int ROWS = 200;
    private static final int ROW_BYTES = 20_000;

    @Test
    void rowsAreFreedWhenTheFileIsWrittenInTheMiddleOfTheirDeletion(@TempDir Path data) throws SQLException {
        try (Database database = H2Database.open(data, new SystemClock(Duration.ZERO))) {
            try (Connection connection = database.connect()) {
                Sql.update(connection, "CREATE TABLE small AS SELECT 1 AS n");
                Sql.update(connection, "CREATE TABLE large (payload VARBINARY)");
                Sql.update(connection, "INSERT INTO large SELECT ? FROM SYSTEM_RANGE(1, ?)", new byte[ROW_BYTES], ROWS);
                assertThat(bytesInUse(connection)).isGreaterThan(ROWS * ROW_BYTES * 9 / 10);

                connection.setAutoCommit(false);
                Sql.update(connection, "DELETE FROM large");
                Sql.update(connection, "CHECKPOINT");
                connection.commit();
            }

            await().atMost(Duration.ofSeconds(30)).untilAsserted(() -> {
                try (Connection connection = database.connect()) {
                    Sql.update(connection, "UPDATE small SET n = n + 1"); // H2 frees space only as it commits.
                    assertThat(bytesInUse(connection)).isLessThan(ROWS * ROW_BYTES / 4);
                }
            });
        }
    }

    private static long bytesInUse(Connection connection) throws SQLException {
        return setting(connection, "info.FILE_SIZE") * setting(connection, "info.FILL_RATE") / 100;
    }

    private static long setting(Connection connection, String name) throws SQLException {
        String query = "SELECT setting_value FROM information_schema.settings WHERE setting_name = ?";
        return Sql.query(connection, row -> row.getLong(1), query, name).get(0);
    }
}
