package dev.pulsegate.internal.store.h2;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Sql;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A damaged file is refused, or has all that was committed. It is never taken for an older or a new one. */
@Timeout(120)
@Slow
class H2DamageTest {
    private static final String FILE = "pulsegate.mv.db";
    private static final int ROWS = 300;
    private static final int BLOCK = 4096;

    @TempDir
    Path folder;

    private static Database open(Path data) {
        return H2Database.open(data, new SystemClock(Duration.ZERO));
    }

    private Path copy(Path data) throws IOException {
        Path copy = Files.createTempDirectory(folder, "copy");
        for (String name : List.of(FILE, H2Seal.NAME)) {
            Files.copy(data.resolve(name), copy.resolve(name));
        }
        return copy;
    }

    /** A folder as it is left by a crash, or by closing. */
    private Path used(boolean crashed) throws Exception {
        Path data = folder.resolve("data");
        try (H2Database database = H2Database.open(data, new SystemClock(Duration.ZERO));
                Connection connection = database.connect()) {
            for (int i = 0; i < ROWS; i++) {
                Sql.update(
                        connection,
                        "INSERT INTO pulsegate_templates VALUES (?, ?, '', 0, 1)",
                        "t" + i,
                        "x".repeat(200));
            }
            database.seal();
            return crashed ? copy(data) : data;
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void whateverPartIsCutOffOrWiped(boolean crashed) throws Exception {
        Path whole = used(crashed);
        byte[] bytes = Files.readAllBytes(whole.resolve(FILE));
        Random random = new Random(1);
        for (int round = 0; round < 100; round++) {
            // Most of the live data is near the end.
            int at = bytes.length - 1 - random.nextInt(round % 3 == 0 ? 10 * BLOCK : bytes.length);
            byte[] damaged = Arrays.copyOf(bytes, round % 4 == 0 ? at : bytes.length);
            Arrays.fill(damaged, at, Math.min(damaged.length, at + 1 + random.nextInt(BLOCK)), (byte) (round % 2 - 1));
            Path data = copy(whole);
            Files.write(data.resolve(FILE), damaged);

            try (Database database = open(data);
                    Connection connection = database.connect()) {
                assertThat(Sql.query(connection, row -> row.getString(1), "SELECT policy FROM pulsegate_templates"))
                        .as("round %d", round)
                        .hasSize(ROWS);
            } catch (IllegalStateException refused) {
                assertThat(refused).hasMessageContaining(" is damaged: ");
            } catch (SQLException unreadable) {
                assertThat(crashed)
                        .as("only a file that was not closed has no checksum")
                        .isTrue();
            }
        }
    }

    @Test
    void aFileThatIsGoneEmptyOrOlderIsLeftAsItIsUntilTheOperatorAcceptsTheLoss() throws Exception {
        Path data = used(false);
        byte[] older = Files.readAllBytes(data.resolve(FILE));
        try (Database database = open(data);
                Connection connection = database.connect()) {
            Sql.update(connection, "DELETE FROM pulsegate_templates");
        }

        Files.delete(data.resolve(FILE));
        assertThatThrownBy(() -> open(data)).hasMessageContaining("is missing or empty");
        Files.createFile(data.resolve(FILE));
        assertThatThrownBy(() -> open(data)).hasMessageContaining("is missing or empty");
        Files.write(data.resolve(FILE), older);
        assertThatThrownBy(() -> open(data))
                .hasMessageContainingAll("lacks its latest writes", "delete " + H2Seal.NAME);
        assertThat(data.resolve(FILE)).hasBinaryContent(older);

        Files.delete(data.resolve(H2Seal.NAME));
        open(data).close();
        assertThat(Jdbc.run(Jdbc.h2(data), "SELECT COUNT(*) FROM pulsegate_templates"))
                .isEqualTo(ROWS);
    }
}
