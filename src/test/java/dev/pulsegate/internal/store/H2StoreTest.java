package dev.pulsegate.internal.store;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

@Slow
class H2StoreTest extends StoreSuite {
    private Path data;

    @Override
    String create(Path folder) {
        data = folder;
        return Jdbc.h2(data);
    }

    @Override
    Node start() {
        return NodeFactory.standalone(data, SETTINGS);
    }

    @Test
    void aFolderThatCannotBeUsedIsNamedWithTheCause() throws IOException {
        Path file = Files.createFile(data.resolve("file"));

        assertThatThrownBy(() -> NodeFactory.standalone(data, SETTINGS)).hasMessageContaining("is locked");
        assertThatThrownBy(() -> NodeFactory.standalone(file, SETTINGS)).hasMessageContaining(file + " is a file");
        assertThatThrownBy(() -> NodeFactory.standalone(file.resolve("below"), SETTINGS))
                .hasMessageContaining("is not writable");
        assertThatThrownBy(() -> NodeFactory.standalone(data.resolve("a;INIT=x"), SETTINGS))
                .hasMessageContaining("semicolon");
    }
}
