package dev.pulsegate.testing;

import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.edge.api.NodeStatus;
import dev.pulsegate.internal.edge.cli.NodeStatusFactory;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.HttpServer;
import dev.pulsegate.internal.edge.server.TokenAccessControl;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Map;

/** A second port of a test's server, on which a client token is required. */
public final class TokenPort {
    private TokenPort() {}

    /** Returns the port's URL. It closes with the server. */
    public static URI open(InProcessServer server, String token) {
        Node node = server.node();
        HttpOptions options =
                HttpOptions.LOCAL.withAccessControl(TokenAccessControl.from(Map.of(TokenAccessControl.CLIENT, token))
                        .orElseThrow());
        NodeStatus status = NodeStatusFactory.of(node, node::isReady);
        int port = HttpServer.start(node.system(), new InetSocketAddress("127.0.0.1", 0), node, status, options)
                .toCompletableFuture()
                .join()
                .api()
                .getPort();
        return URI.create("http://127.0.0.1:" + port);
    }
}
