package dev.pulsegate.internal.edge.cli;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.edge.api.NodeStatus;
import dev.pulsegate.internal.edge.proxy.config.ProxyConfig;
import dev.pulsegate.internal.edge.proxy.config.ProxyEntry;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * A training run that serves a few calls of each kind and exits. The build runs it so that the JVM archives the classes
 * that it has loaded, which halves the time that a server takes to start. It also starts {@link CommandArchiveRun}.
 */
final class ClassArchiveRun {
    private ClassArchiveRun() {}

    /** The argument is a folder for its data, which it empties. */
    public static void main(String[] args) throws IOException, InterruptedException {
        System.setProperty("PULSEGATE_LOG_LEVEL", "WARN");
        Main.commandLine("serve").parseArgs("serve");
        Path data = Path.of(args[0]);
        Files.deleteIfExists(data.resolve("pulsegate.mv.db"));
        Files.deleteIfExists(data.resolve("pulsegate.seal"));
        try (Node node = NodeFactory.standalone(data, ConfigFactory.defaultApplication())) {
            NodeStatus status = NodeStatusFactory.of(node, node::isReady);
            String upstream = serve(node, status, HttpOptions.LOCAL);
            ProxyEntry entry = ProxyEntry.read("proxied", Json.object().put("upstream", upstream));
            ProxyConfig proxy = ProxyConfig.of(Map.of("proxied", entry), Map.of());
            String url = serve(node, status, HttpOptions.LOCAL.withProxy(proxy));
            node.resource("proxied").define(Policy.of("100/s"));
            try (Pulsegate client = PulsegateClient.connect(URI.create(url + "/proxy/proxied"))) {
                call(client);
            }
            CommandArchiveRun.makeArchive(upstream, data);
        }
    }

    private static String serve(Node node, NodeStatus status, HttpOptions options) {
        InetSocketAddress any = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
        return "http://localhost:"
                + HttpServer.start(node.system(), any, node, status, options)
                        .toCompletableFuture()
                        .join()
                        .api()
                        .getPort();
    }

    private static void call(Pulsegate gate) {
        Resource resource = gate.resource("sample");
        resource.define(Policy.of("100/s"));
        for (int status : List.of(200, 429)) {
            resource.report(resource.acquire(Request.create()), Report.response(status, Map.of(), "{}"));
        }
        resource.delete();
        Throttle throttle = gate.throttle("sample");
        throttle.define(ThrottlePolicy.of("1/s"));
        throttle.check("key");
        throttle.check("key");
        throttle.delete();
    }
}
