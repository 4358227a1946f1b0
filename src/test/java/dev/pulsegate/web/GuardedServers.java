package dev.pulsegate.web;

import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.InProcessServer;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletRegistration;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;
import org.apache.catalina.webresources.TomcatURLStreamHandlerFactory;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.model.AttributeKey;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.Uri;
import org.apache.pekko.http.javadsl.server.Directives;
import org.apache.pekko.http.javadsl.server.Route;
import org.apache.pekko.http.javadsl.settings.ServerSettings;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;

/** One application in Jetty, Tomcat and Pekko HTTP, behind guards that each test chooses. It echoes the body. */
final class GuardedServers implements AutoCloseable {
    enum WebServer {
        JETTY,
        TOMCAT,
        PEKKO
    }

    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private final InProcessServer pulsegate;
    private final Server jetty = new Server(new InetSocketAddress("127.0.0.1", 0));
    private final Tomcat tomcat = new Tomcat();
    private final Map<WebServer, Integer> ports = new EnumMap<>(WebServer.class);
    private volatile List<Guard> guards = List.of();
    private volatile List<ThrottleFilter> filters = List.of();
    private volatile CompletableFuture<Void> work = CompletableFuture.completedFuture(null);
    private WebServer chosen;
    private int throttles;

    GuardedServers(Path folder) throws Exception {
        pulsegate = InProcessServer.start(folder.resolve("data"));
        ServletContainerInitializer application = (classes, context) -> {
            FilterRegistration.Dynamic filter = context.addFilter("guards", (Filter)
                    (request, response, chain) -> chainOf(filters, chain).doFilter(request, response));
            filter.setAsyncSupported(true);
            filter.addMappingForUrlPatterns(EnumSet.of(DispatcherType.REQUEST, DispatcherType.ASYNC), false, "/*");
            ServletRegistration.Dynamic servlet = context.addServlet("sample", new SampleServlet(this));
            servlet.setAsyncSupported(true);
            servlet.addMapping("/*");
        };

        ServletContextHandler handler = new ServletContextHandler();
        handler.addServletContainerInitializer(application);
        jetty.setHandler(handler);
        jetty.start();
        ports.put(WebServer.JETTY, jetty.getURI().getPort());

        // Tomcat would otherwise install a URL handler for the whole JVM.
        TomcatURLStreamHandlerFactory.disable();
        tomcat.setBaseDir(Path.of("target", "tomcat").toAbsolutePath().toString());
        tomcat.setSilent(true);
        tomcat.setPort(0);
        tomcat.getConnector().setProperty("address", "127.0.0.1");
        StandardContext context = (StandardContext) tomcat.addContext("", null);
        context.addServletContainerInitializer(application, null);
        // These searches for leaks only warn that they lack access to the JDK.
        context.setClearReferencesObjectStreamClassCaches(false);
        context.setClearReferencesRmiTargets(false);
        context.setClearReferencesThreadLocals(false);
        tomcat.start();
        ports.put(WebServer.TOMCAT, tomcat.getConnector().getLocalPort());

        var system = pulsegate.node().system();
        ports.put(
                WebServer.PEKKO,
                Http.get(system)
                        .newServerAt("127.0.0.1", 0)
                        .withSettings(
                                ServerSettings.create(system.classicSystem()).withRemoteAddressAttribute(true))
                        .bind(Directives.extractRequest(request -> routeOf(guards)))
                        .toCompletableFuture()
                        .join()
                        .localAddress()
                        .getPort());
    }

    private static FilterChain chainOf(List<ThrottleFilter> filters, FilterChain last) {
        return filters.isEmpty()
                ? last
                : (request, response) ->
                        filters.get(0).doFilter(request, response, chainOf(filters.subList(1, filters.size()), last));
    }

    private Route routeOf(List<Guard> remaining) {
        if (!remaining.isEmpty()) {
            return ThrottleDirective.of(remaining.get(0))
                    .throttle(verdict -> routeOf(remaining.subList(1, remaining.size())));
        }
        return Directives.toStrictEntity(Duration.ofSeconds(30), this::application);
    }

    private Route application() {
        return Directives.extractRequest(request -> Directives.onSuccess(work, done -> {
            HttpResponse response = HttpResponse.create()
                    .withStatus(request.getHeader("X-Status")
                            .map(status -> Integer.parseInt(status.value()))
                            .orElse(200))
                    .withEntity(request.entity());
            return switch (request.getUri().path()) {
                case "/throw" -> throw new IllegalStateException("the application fails on purpose");
                case "/redirect" -> Directives.redirect(Uri.create("/home"), StatusCodes.FOUND);
                default ->
                    Directives.complete(request.getHeader("X-Cost")
                            .map(cost -> response.addAttribute(
                                    AttributeKey.create("cost", Long.class), Long.valueOf(cost.value())))
                            .orElse(response));
            };
        }));
    }

    Throttle throttle(ThrottlePolicy policy) {
        Throttle throttle = pulsegate.node().throttle("test-" + ++throttles);
        throttle.define(policy);
        return throttle;
    }

    static Guard guardOf(Throttle throttle) {
        return Guard.of(throttle, Guard.WhenUnavailable.ALLOW).withDeadline(Duration.ofSeconds(30));
    }

    /** Sends all further requests to this server, where they pass these guards in order. */
    void use(WebServer server, Guard... given) {
        chosen = server;
        guards = List.of(given);
        filters = Stream.of(given).map(ThrottleFilter::of).toList();
    }

    /** What the application waits for before it answers. */
    CompletableFuture<Void> work() {
        return work;
    }

    /** Makes the application wait until the returned future is completed. */
    CompletableFuture<Void> holdRequests() {
        work = new CompletableFuture<>();
        return work;
    }

    CompletableFuture<ApiClient.Reply> send(String path, HttpRequest.BodyPublisher body, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + ports.get(chosen) + path))
                .POST(body);
        return HTTP.sendAsync(
                        (headers.length == 0 ? request : request.headers(headers)).build(), BodyHandlers.ofString())
                .thenApply(response -> new ApiClient.Reply(response.statusCode(), response.headers(), response.body()));
    }

    ApiClient.Reply call(String path, String... headers) {
        return send(path, HttpRequest.BodyPublishers.noBody(), headers).join();
    }

    @Override
    public void close() throws Exception {
        jetty.stop();
        tomcat.stop();
        tomcat.destroy();
        pulsegate.close();
    }
}
