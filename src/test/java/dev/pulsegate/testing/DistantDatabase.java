package dev.pulsegate.testing;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;

/** Puts PostgreSQL behind a relay that delays every round trip. */
public final class DistantDatabase {
    private DistantDatabase() {}

    /** Runs the work with a ready coordinator, which reaches a new database through the relay. */
    public static void withCoordinator(Postgres postgres, Duration delay, Consumer<Node> work) throws IOException {
        try (TcpRelay relay = new TcpRelay(new InetSocketAddress("127.0.0.1", postgres.port()))) {
            relay.addToRoundTrips(delay);
            String url = postgres.newDatabase().replace(":" + postgres.port(), ":" + relay.port());
            try (Node node = NodeFactory.coordinator(url, List.of(), ConfigFactory.empty())) {
                node.whenReady().toCompletableFuture().join();
                work.accept(node);
            }
        }
    }
}
