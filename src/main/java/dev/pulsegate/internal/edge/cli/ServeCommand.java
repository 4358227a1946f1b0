package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.HttpServer;
import dev.pulsegate.internal.edge.server.SameOriginAccessControl;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Runs a coordinator and its HTTP API.", sortOptions = false)
final class ServeCommand implements Callable<Integer> {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Server");

    @Option(
            names = "--host",
            paramLabel = "HOST",
            defaultValue = "${env:PULSEGATE_HOST:-127.0.0.1}",
            description = "Where HTTP listens (PULSEGATE_HOST; default 127.0.0.1).")
    String host = "";

    @Option(
            names = "--port",
            paramLabel = "N",
            defaultValue = "${env:PULSEGATE_PORT:-8710}",
            description = "The HTTP port, or 0 for any free one (PULSEGATE_PORT; default 8710).")
    int port;

    @Option(
            names = "--data",
            paramLabel = "FOLDER",
            defaultValue = "${env:PULSEGATE_DATA:-pulsegate-data}",
            description = "Where state is stored (PULSEGATE_DATA; default ./pulsegate-data).")
    Path data = Path.of("");

    @Option(
            names = "--config",
            paramLabel = "FILE",
            defaultValue = "${env:PULSEGATE_CONFIG}",
            description = "Policies to apply at start, and upstreams, in HOCON or JSON (PULSEGATE_CONFIG).")
    @Nullable
    Path config;

    @Mixin
    SecurityOptions security = new SecurityOptions();

    @Mixin
    ClusterOptions cluster = new ClusterOptions();

    @Override
    public Integer call() {
        // All that can be checked is checked before the store is touched.
        ConfigFile policies = config == null ? ConfigFile.NONE : ConfigFile.read(config);
        HttpOptions options = security.read(PortCheck.resolve("--port", host, port), System.getenv())
                .withUpstreams(policies.upstreams());
        InetSocketAddress address = PortCheck.requireFree("--port", host, port);
        try (Node node = cluster.start(
                data, ConfigFactory.defaultOverrides().withFallback(ConfigFactory.defaultApplication()))) {
            Runtime.getRuntime().addShutdownHook(new Thread(node::close, "pulsegate-shutdown"));
            CompletableFuture<Void> configured = ConfigLoader.load(node, policies);
            Supplier<CompletionStage<Boolean>> readiness =
                    () -> node.isReady().thenApply(ready -> ready && configured.isDone());
            if (node.whenReady().toCompletableFuture().isDone()) {
                await(configured); // A node that still has to join answers /health meanwhile, and cannot wait here.
            }
            InetSocketAddress bound = await(
                    HttpServer.start(node.system(), address, node, NodeStatusFactory.of(node, readiness), options));
            String scheme = options.tls().isPresent() ? "https://" : "http://";
            String url = scheme + (host.contains(":") ? "[" + host + "]" : host) + ":" + bound.getPort();
            if (options.accessControl() instanceof SameOriginAccessControl
                    && !address.getAddress().isLoopbackAddress()) {
                LOG.warn("{} needs no token: whoever reaches it can change every limit", url);
            }
            var unused = node.whenReady().runAfterBoth(configured, () -> LOG.info("Pulsegate is ready on {}", url));
            await(node.whenClosed());
        }
        return 0;
    }

    private static <T extends @Nullable Object> T await(CompletionStage<T> stage) {
        try {
            return stage.toCompletableFuture().join();
        } catch (CompletionException e) {
            throw new IllegalStateException(requireNonNullElse(e.getCause(), e).getMessage(), e);
        }
    }
}
