package dev.pulsegate.internal.edge.server;

import com.typesafe.config.Config;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.edge.api.NodeRoutes;
import dev.pulsegate.internal.edge.api.NodeStatus;
import dev.pulsegate.internal.edge.api.ResourceRoutes;
import dev.pulsegate.internal.edge.api.ThrottleRoutes;
import dev.pulsegate.internal.edge.http.ClientConnection;
import dev.pulsegate.internal.edge.http.Route;
import dev.pulsegate.internal.edge.proxy.ProxyHeaders;
import dev.pulsegate.internal.edge.proxy.ProxyPaths;
import dev.pulsegate.internal.edge.proxy.ProxyRoutes;
import dev.pulsegate.internal.edge.proxy.ProxyWarmUp;
import dev.pulsegate.internal.edge.proxy.config.ProxyConfig;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.apache.pekko.Done;
import org.apache.pekko.NotUsed;
import org.apache.pekko.actor.CoordinatedShutdown;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.event.NoLogging;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.headers.Host;
import org.apache.pekko.http.javadsl.settings.ServerSettings;
import org.apache.pekko.io.Inet;
import org.apache.pekko.stream.TLSClosing;
import org.apache.pekko.stream.TLSProtocol.SslTlsInbound;
import org.apache.pekko.stream.TLSProtocol.SslTlsOutbound;
import org.apache.pekko.stream.javadsl.BidiFlow;
import org.apache.pekko.stream.javadsl.Flow;
import org.apache.pekko.stream.javadsl.Sink;
import org.apache.pekko.stream.javadsl.TLS;
import org.apache.pekko.stream.javadsl.TLSPlacebo;
import org.apache.pekko.stream.javadsl.Tcp;
import org.apache.pekko.util.ByteString;

/**
 * The HTTP server, which serves the API until the ActorSystem stops. It assembles Pekko's layers itself, so that it can
 * put an {@link InboundFlowControl} between TLS and the HTTP parser.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class HttpServer {
    /**
     * The addresses that a server has bound.
     *
     * @param listeners those at whose root an upstream is served, by the name of its resource
     */
    public record Addresses(InetSocketAddress api, Map<String, InetSocketAddress> listeners) {}

    private static final Duration SHUTDOWN_GRACE = Duration.ofMillis(300);
    private static final int SWEEPS_PER_TIMEOUT = 20;
    private static final String IPV6_PREFIX_SETTING = "pulsegate.ipv6-prefix";

    /**
     * Stands in for the host of an HTTP/1.0 request that names none, such as HAProxy's health check. The check against
     * DNS rebinding may admit these requests, because a browser always names a host.
     */
    private static final Host DEFAULT_HOST = Host.create("localhost");

    private final ActorSystem<?> system;
    private final Router router;
    private final ConnectionReaper reaper;
    private final ServerSettings settings;
    private final BidiFlow<HttpResponse, SslTlsOutbound, SslTlsInbound, HttpRequest, NotUsed> http;
    private final BidiFlow<SslTlsOutbound, ByteString, ByteString, SslTlsInbound, NotUsed> tls;

    private HttpServer(ActorSystem<?> system, Pulsegate gate, NodeStatus node, HttpOptions options) {
        this.system = system;

        reaper = new ConnectionReaper(options.capacity());
        router = new Router(routes(system, gate, node, options), options, system);
        ServerSettings defaults = ServerSettings.create(system.classicSystem());
        // The proxy has to see a request as it was sent.
        settings = defaults.withRawRequestUriHeader(true)
                .withTransparentHeadRequests(false)
                .withDefaultHostHeader(DEFAULT_HOST)
                .withParserSettings(ProxyHeaders.keepingCharsets(defaults.getParserSettings()));
        // Pekko would log malformed requests and quote their headers and URLs, which contain secrets.
        http = Http.get(system).serverLayer(settings, Optional.empty(), NoLogging.getInstance());
        tls = options.tls().map(HttpServer::tlsLayer).orElseGet(HttpServer::plainLayer);
    }

    /** Serves plain HTTP, with no tokens and no upstreams. */
    public static CompletionStage<InetSocketAddress> start(
            ActorSystem<?> system, InetSocketAddress address, Pulsegate gate, NodeStatus node) {
        return start(system, address, gate, node, HttpOptions.LOCAL)
                .thenApplyAsync(Addresses::api, system.executionContext());
    }

    /** The proxy's own ports are bound on the same host, and have the same TLS and access control. */
    public static CompletionStage<Addresses> start(
            ActorSystem<?> system, InetSocketAddress address, Pulsegate gate, NodeStatus node, HttpOptions options) {
        HttpServer server = new HttpServer(system, gate, node, options);
        server.closeIdleConnections(options.clientTimeout());
        CompletionStage<InetSocketAddress> api = server.bind(address, UnaryOperator.identity());
        return api.thenComposeAsync(
                bound -> !options.proxy().hasUpstreams()
                        ? CompletableFuture.completedFuture(new Addresses(bound, Map.of()))
                        : ProxyWarmUp.run(system, bound, options.tls().isPresent())
                                .thenCompose(done -> server.bindListeners(address.getAddress(), options.proxy()))
                                .thenApply(listeners -> new Addresses(bound, listeners)),
                system.executionContext());
    }

    static List<Route> routes(ActorSystem<?> system, Pulsegate gate, NodeStatus node, HttpOptions options) {
        ProxyRoutes proxy = new ProxyRoutes(
                gate,
                options.proxy(),
                options.capacity().proxyBytes(),
                options.clientTimeout(),
                options.tls().isPresent(),
                system);
        return Stream.of(
                        new ResourceRoutes(gate).routes(),
                        new ThrottleRoutes(gate, ipv6Prefix(system)).routes(),
                        new NodeRoutes(node).routes(),
                        proxy.routes())
                .flatMap(List::stream)
                .toList();
    }

    private static int ipv6Prefix(ActorSystem<?> system) {
        Config config = system.settings().config();
        return config.hasPath(IPV6_PREFIX_SETTING)
                ? IpAddresses.requireIpv6Prefix(IPV6_PREFIX_SETTING, config.getInt(IPV6_PREFIX_SETTING))
                : IpAddresses.DEFAULT_IPV6_PREFIX;
    }

    private static BidiFlow<SslTlsOutbound, ByteString, ByteString, SslTlsInbound, NotUsed> tlsLayer(
            SSLContext context) {
        return TLS.create(
                () -> {
                    SSLEngine engine = context.createSSLEngine();
                    engine.setUseClientMode(false);
                    return engine;
                },
                TLSClosing.eagerClose());
    }

    @SuppressWarnings("unchecked") // It emits only SessionBytes, which are SslTlsInbound.
    private static BidiFlow<SslTlsOutbound, ByteString, ByteString, SslTlsInbound, NotUsed> plainLayer() {
        BidiFlow<?, ?, ?, ?, NotUsed> placebo = TLSPlacebo.getInstance();
        return (BidiFlow<SslTlsOutbound, ByteString, ByteString, SslTlsInbound, NotUsed>) placebo;
    }

    private void closeIdleConnections(Duration clientTimeout) {
        Duration interval = clientTimeout.dividedBy(SWEEPS_PER_TIMEOUT);
        system.scheduler()
                .scheduleWithFixedDelay(
                        interval, interval, () -> reaper.closeIdle(clientTimeout), system.executionContext());
    }

    private CompletionStage<Map<String, InetSocketAddress>> bindListeners(InetAddress host, ProxyConfig proxy) {
        Map<String, InetSocketAddress> bound = new ConcurrentSkipListMap<>();
        CompletableFuture<?>[] bindings = proxy.listeners().entrySet().stream()
                .map(listener -> bind(
                                new InetSocketAddress(host, listener.getValue()),
                                request -> ProxyPaths.fromRootOf(listener.getKey(), request))
                        .thenAcceptAsync(address -> bound.put(listener.getKey(), address), system.executionContext())
                        .toCompletableFuture())
                .toArray(CompletableFuture<?>[]::new);
        return CompletableFuture.allOf(bindings).thenApply(done -> bound);
    }

    /** {@code mount} turns each request to this address into the one that is routed. */
    private CompletionStage<InetSocketAddress> bind(InetSocketAddress address, UnaryOperator<HttpRequest> mount) {
        List<Inet.SocketOption> socketOptions = new ArrayList<>(List.of(reaper));
        settings.getSocketOptions().forEach(socketOptions::add);
        String host = address.getAddress().getHostAddress();
        return Tcp.get(system)
                .bind(host, address.getPort(), settings.getBacklog(), socketOptions, false, Optional.empty())
                .to(Sink.foreach(incoming -> serve(incoming, mount)))
                .run(system)
                .thenApplyAsync(this::addShutdownTasks, system.executionContext());
    }

    private void serve(Tcp.IncomingConnection incoming, UnaryOperator<HttpRequest> mount) {
        ClientConnection connection = reaper.connectionFor(incoming.localAddress(), incoming.remoteAddress());
        InetAddress peer = incoming.remoteAddress().getAddress();
        int port = incoming.localAddress().getPort();
        InboundFlowControl inbound = new InboundFlowControl(connection::onBytesReceived, () -> {
            connection.releaseRequestMemory();
            system.executionContext().execute(connection.disconnect()::fire);
        });
        Flow<HttpRequest, HttpResponse, NotUsed> handler = Flow.<HttpRequest>create()
                .mapAsync(1, request -> router.handle(mount.apply(request), connection, peer, port));
        incoming.handleWith(Flow.fromGraph(inbound).via(handler.join(http)).join(tls), system);
    }

    private InetSocketAddress addShutdownTasks(Tcp.ServerBinding binding) {
        CoordinatedShutdown shutdown = CoordinatedShutdown.get(system);
        shutdown.addTask(
                CoordinatedShutdown.PhaseServiceUnbind(),
                "unbind-http",
                () -> binding.unbind().thenApplyAsync(unbound -> Done.done(), system.executionContext()));
        shutdown.addTask(
                CoordinatedShutdown.PhaseServiceRequestsDone(),
                "finish-http",
                () -> new CompletableFuture<Done>()
                        .completeOnTimeout(
                                Done.done(),
                                reaper.hasPendingResponses() ? SHUTDOWN_GRACE.toMillis() : 0,
                                TimeUnit.MILLISECONDS));
        return binding.localAddress();
    }
}
