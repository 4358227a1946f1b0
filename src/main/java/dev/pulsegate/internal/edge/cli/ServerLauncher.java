package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.proxy.config.ProxyConfig;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.HttpServer;
import dev.pulsegate.internal.edge.server.SameOriginAccessControl;
import java.net.InetSocketAddress;
import java.nio.file.Path;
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
            defaultValue = "8710",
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
        try (Node node = cluster.start(
                data,
                ConfigFactory.defaultOverrides()
                        .withFallback(policies.settings())
                        .withFallback(ConfigFactory.defaultApplication()))) {
            Runtime.getRuntime().addShutdownHook(new Thread(node::close, "pulsegate-shutdown"));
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
            var unused = node.whenReady().runAfterBoth(configured, () -> LOG.info("Pulsegate is ready on {}", url));
            await(node.whenClosed());
        }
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
