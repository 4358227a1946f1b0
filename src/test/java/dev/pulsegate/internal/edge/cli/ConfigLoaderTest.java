package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.InProcessServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class ConfigLoaderTest {
    @AutoClose
    private static InProcessServer server;

    @TempDir
    Path folder;

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
    }

    private void load(String resources) throws IOException {
        Path file = Files.writeString(folder.resolve("limits.conf"), "pulsegate.resources { " + resources + " }");
        ConfigLoader.load(server.node(), ConfigFile.read(file)).join();
    }

    private static Optional<String> parentOf(String name) {
        return server.node().resource(name).state().policy().parent();
    }

    @Test
    void aFileCanTurnAStoredChainUpsideDown() throws IOException {
        load("top.limits = [1/s], b.parent = a, a.parent = top");

        load("top.limits = [1/s], a.parent = b, b.parent = top");

        assertThat(List.of(parentOf("a"), parentOf("b"))).containsExactly(Optional.of("b"), Optional.of("top"));
    }

    @Test
    void aPolicyThatClashesWithOneFromElsewhereIsLeftOut() throws IOException {
        server.api().define("x", "{'parent': 'y'}");
        server.api().define("y", "{'limits': ['1/s']}");

        load("y.parent = x, z.parent = x");

        assertThat(List.of(parentOf("y"), parentOf("z"))).containsExactly(Optional.empty(), Optional.of("x"));
    }
}
