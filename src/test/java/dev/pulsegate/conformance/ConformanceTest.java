package dev.pulsegate.conformance;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.InProcessServer;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** One suite against every way to get a {@link Pulsegate}. All but the one in memory share a node. */
@Timeout(120)
class ConformanceTest {
    private static InProcessServer server;
    private static Pulsegate performer;
    private static Pulsegate client;
    private static Pulsegate inMemory;

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
        performer = PulsegateNode.join(server.node().members().get(0).address());
        client = PulsegateClient.connect(server.url());
        inMemory = PulsegateNode.inMemory();
    }

    @AfterAll
    static void stop() {
        inMemory.close();
        client.close();
        performer.close();
        server.close();
    }

    @Nested
    class EmbeddedResources extends ResourceSuite {
        EmbeddedResources() {
            super(server.node());
        }
    }

    @Nested
    class EmbeddedLinks extends LinkSuite {
        EmbeddedLinks() {
            super(server.node());
        }
    }

    @Nested
    class EmbeddedThrottles extends ThrottleSuite {
        EmbeddedThrottles() {
            super(server.node());
        }
    }

    @Nested
    class PerformerResources extends ResourceSuite {
        PerformerResources() {
            super(performer);
        }
    }

    @Nested
    class PerformerLinks extends LinkSuite {
        PerformerLinks() {
            super(performer);
        }
    }

    @Nested
    class PerformerThrottles extends ThrottleSuite {
        PerformerThrottles() {
            super(performer);
        }
    }

    @Nested
    class ClientResources extends ResourceSuite {
        ClientResources() {
            super(client);
        }
    }

    @Nested
    class ClientLinks extends LinkSuite {
        ClientLinks() {
            super(client);
        }
    }

    @Nested
    class ClientThrottles extends ThrottleSuite {
        ClientThrottles() {
            super(client);
        }
    }

    @Nested
    class InMemoryResources extends ResourceSuite {
        InMemoryResources() {
            super(inMemory);
        }
    }

    @Nested
    class InMemoryLinks extends LinkSuite {
        InMemoryLinks() {
            super(inMemory);
        }
    }

    @Nested
    class InMemoryThrottles extends ThrottleSuite {
        InMemoryThrottles() {
            super(inMemory);
        }
    }
}
