package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.cluster.ClusterTls;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.proxy.config.ProxyConfig;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.HttpServer;
import dev.pulsegate.internal.edge.server.SameOriginAccessControl;
import dev.pulsegate.internal.edge.server.TokenAccessControl;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that {@code serve} and {@code proxy} share, and the server that both of them run. */
final class ServerLauncher {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Server");
    private static final int DEFAULT_PORT = 8710;

    @Option(
            names = "--host",
            paramLabel = "HOST",
            defaultValue = "127.0.0.1",
            description = "Where HTTP listens (PULSEGATE_HOST; default 127.0.0.1).")
    @EnvironmentDefault("PULSEGATE_HOST")
    String host = "";

    @Option(
            names = "--port",
            paramLabel = "N",
            defaultValue = "" + DEFAULT_PORT,
            description = "The HTTP port, or 0 for any free one (PULSEGATE_PORT; default 8710).")
    @EnvironmentDefault("PULSEGATE_PORT")
    int port;

    @Option(
            names = "--data",
            paramLabel = "FOLDER",
            defaultValue = "pulsegate-data",
            description = "Where state is stored (PULSEGATE_DATA; default ./pulsegate-data).")
    @EnvironmentDefault("PULSEGATE_DATA")
    Path data = Path.of("");

    @Mixin
    SecurityOptions security = new SecurityOptions();

    @Mixin
    ClusterOptions cluster = new ClusterOptions();

    /** Returns when the server has stopped. {@code listenOption} is how the user sets the proxy's own ports. */
    void run(ConfigFile policies, String listenOption) {
        // All that can be checked is checked before the store is touched.
        HttpOptions options = security.read(PortCheck.resolve("--port", host, port), System.getenv())
                .withProxy(policies.proxy());
        InetSocketAddress address = PortCheck.requireFree("--port", host, port);
        for (int listen : policies.proxy().listeners().values()) {
            if (listen == port && port != 0) {
                throw Preconditions.invalid(listenOption, listen, "is also the --port of the API; choose another");
            }
            PortCheck.requireFree(listenOption, host, listen);
        }
        Optional<JoinPort> joinPort = cluster.choosePort(data, port == DEFAULT_PORT);
        try (Node node = cluster.start(
                data,
                joinPort,
                ConfigFactory.defaultOverrides()
                        .withFallback(policies.settings())
                        .withFallback(ConfigFactory.defaultApplication()))) {
            Runtime.getRuntime().addShutdownHook(new Thread(node::close, "pulsegate-shutdown"));
            List<String> joinWarnings = joinPort.map(chosen -> rememberAndWarn(chosen, node, options))
                    .orElse(List.of());
            CompletableFuture<Void> configured = ConfigLoader.load(node, policies);
            Supplier<CompletionStage<Boolean>> readiness =
                    () -> node.isReady().thenApply(ready -> ready && configured.isDone());
            if (node.whenReady().toCompletableFuture().isDone()) {
                await(configured); // A node that still has to join answers /health meanwhile, and cannot wait here.
            }
            HttpServer.Addresses bound = await(
                    HttpServer.start(node.system(), address, node, NodeStatusFactory.of(node, readiness), options));
            String url = urlOf(bound.api(), options);
            bound.listeners().forEach((name, listener) -> logListener(name, urlOf(listener, options), options.proxy()));
            if (options.accessControl() instanceof SameOriginAccessControl
                    && !address.getAddress().isLoopbackAddress()) {
                LOG.warn("{} needs no token: whoever reaches it can change every limit", url);
            }
            var unused = node.whenReady().runAfterBoth(configured, () -> logReady(node, url, joinWarnings));
            await(node.whenClosed());
        }
    }

    /** Stores the port, and returns what the user should know about it. */
    private static List<String> rememberAndWarn(JoinPort chosen, Node node, HttpOptions options) {
        List<String> warnings = new ArrayList<>();
        chosen.warning().ifPresent(warnings::add);
        chosen.remember().ifPresent(warnings::add);
        if (options.accessControl() instanceof TokenAccessControl
                && !ClusterTls.isOn(node.system().settings().config())) {
            warnings.add("A performer node needs no token, so every user of this machine can join and change every"
                    + " limit; see docs/security.md for mutual TLS");
        }
        return warnings;
    }

    /** Programs read the URL from the first line, so all about joining comes after it. */
    private static void logReady(Node node, String url, List<String> joinWarnings) {
        LOG.info("Pulsegate is ready on {}", url);
        LOG.info("Performer nodes can join at {}", new ClusterView(node.system()).selfAddress());
        joinWarnings.forEach(LOG::warn);
    }

    private String urlOf(InetSocketAddress bound, HttpOptions options) {
        String scheme = options.tls().isPresent() ? "https://" : "http://";
        return scheme + (host.contains(":") ? "[" + host + "]" : host) + ":" + bound.getPort();
    }

    private static void logListener(String name, String url, ProxyConfig proxy) {
        String upstream = proxy.destinationOf(name)
                .map(destination -> destination.url().toString())
                .orElse("the members' upstreams");
        LOG.info(
                "{}: use {} in place of {} (provider {})",
                name,
                url,
                upstream,
                proxy.settingsOf(name).provider().name());
    }

    private static <T extends @Nullable Object> T await(CompletionStage<T> stage) {
        try {
            return stage.toCompletableFuture().join();
        } catch (CompletionException e) {
            throw new IllegalStateException(requireNonNullElse(e.getCause(), e).getMessage(), e);
        }
    }
}
