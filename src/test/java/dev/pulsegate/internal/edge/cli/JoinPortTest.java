package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JoinPortTest {
    private static final boolean DEFAULT_HTTP_PORT = true;
    private static final boolean OTHER_HTTP_PORT = false;

    @TempDir
    Path data;

    private JoinPort start(boolean onDefaultHttpPort, Integer... taken) {
        JoinPort port = JoinPort.choose(
                Optional.of(data),
                onDefaultHttpPort,
                candidate -> !Set.of(taken).contains(candidate));
        assertThat(port.remember()).isEmpty();
        return port;
    }

    private static void assertQuietlyOn(int number, JoinPort port) {
        assertThat(port.number()).isEqualTo(number);
        assertThat(port.warning()).isEmpty();
    }

    @Test
    void theServerOnTheDefaultHttpPortTakesTheDefaultClusterPort() {
        assertQuietlyOn(7355, start(DEFAULT_HTTP_PORT));
        assertQuietlyOn(7355, start(DEFAULT_HTTP_PORT));
    }

    @Test
    void anotherServerLeavesTheDefaultPortFreeAndKeepsItsOwnWhateverItsHttpPort() {
        JoinPort first = start(OTHER_HTTP_PORT);

        assertThat(first.number()).isBetween(20_000, 29_999);
        assertThat(first.warning()).isEmpty();
        assertQuietlyOn(first.number(), start(OTHER_HTTP_PORT));
        assertQuietlyOn(first.number(), start(DEFAULT_HTTP_PORT));
    }

    @Test
    void aServerThatFoundTheDefaultPortTakenSaysSoAndDoesNotTakeItOverLater() {
        JoinPort first = start(DEFAULT_HTTP_PORT, 7355);

        assertThat(first.warning().orElseThrow()).contains(first.number() + " and not 7355, which is in use");
        assertQuietlyOn(first.number(), start(DEFAULT_HTTP_PORT));
    }

    @Test
    void aServerThatMovesOffTheDefaultHttpPortGivesUpTheDefaultClusterPortAndSaysSo() {
        start(DEFAULT_HTTP_PORT);
        JoinPort moved = start(OTHER_HTTP_PORT);

        assertThat(moved.warning().orElseThrow()).contains(moved.number() + " and not 7355", "default HTTP port");
    }

    @Test
    void choosingWritesNothing() {
        JoinPort.choose(Optional.of(data), DEFAULT_HTTP_PORT, candidate -> true);

        assertThat(data).isEmptyDirectory();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "port", "0", "70000"})
    void aDamagedFileIsReplaced(String content) throws IOException {
        Path file = Files.writeString(data.resolve("cluster-port"), content);

        assertQuietlyOn(7355, start(DEFAULT_HTTP_PORT));
        assertThat(file).hasContent("7355");
    }

    @Test
    void aPortThatCannotBeRememberedComesWithTheOptionThatKeepsIt() throws IOException {
        Files.createDirectory(data.resolve("cluster-port"));
        JoinPort unwritable = JoinPort.choose(Optional.of(data), OTHER_HTTP_PORT, candidate -> true);
        JoinPort onPostgres = JoinPort.choose(Optional.empty(), OTHER_HTTP_PORT, candidate -> true);

        assertThat(unwritable.remember().orElseThrow()).endsWith("--cluster-port " + unwritable.number());
        assertThat(onPostgres.remember().orElseThrow()).endsWith("--cluster-port " + onPostgres.number());
    }
}
