package dev.pulsegate.testing;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.edge.cli.NodeStatusFactory;
import dev.pulsegate.internal.edge.server.HttpServer;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;

/** A node with all of its HTTP routes, in this process. */
public record InProcessServer(Node node, ApiClient api) implements AutoCloseable {
    public static InProcessServer start(Path data) {
        return start(data, "");
    }

    public URI url() {
        return URI.create("http://127.0.0.1:" + api.port());
    }

    /** The {@code settings} are HOCON, and override the server's own. */
    public static InProcessServer start(Path data, String settings) {
        Node node = NodeFactory.standalone(
                data, ConfigFactory.parseString(settings).withFallback(ConfigFactory.defaultApplication()));
        InetSocketAddress any = new InetSocketAddress("127.0.0.1", 0);
        return new InProcessServer(
                node,
                new ApiClient(HttpServer.start(node.system(), any, node, NodeStatusFactory.of(node, node::isReady))
                        .toCompletableFuture()
                        .join()
                        .getPort()));
    }

    @Override
    public void close() {
        node.close();
    }
}
