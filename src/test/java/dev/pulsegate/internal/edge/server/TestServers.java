package dev.pulsegate.internal.edge.server;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.edge.api.NodeStatus;
import dev.pulsegate.internal.edge.cli.NodeStatusFactory;
import dev.pulsegate.internal.edge.http.Route;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;

/** One node, with any number of differently set up servers in front of it, all on loopback. */
final class TestServers implements AutoCloseable {
    final Node node;
    private final NodeStatus status;

    TestServers(Path data) {
        node = NodeFactory.standalone(data, ConfigFactory.defaultApplication());
        status = NodeStatusFactory.of(node, node::isReady);
    }

    /** Starts a server and returns its port. */
    int start(HttpOptions options) {
        return HttpServer.start(node.system(), new InetSocketAddress("127.0.0.1", 0), node, status, options)
                .toCompletableFuture()
                .join()
                .getPort();
    }

    List<Route> routes() {
        return HttpServer.routes(node.system(), node, status, HttpOptions.LOCAL);
    }

    @Override
    public void close() {
        node.close();
    }
}
