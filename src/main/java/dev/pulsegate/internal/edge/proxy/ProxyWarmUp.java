package dev.pulsegate.internal.edge.proxy;

import dev.pulsegate.Report;
import dev.pulsegate.internal.core.signal.ResponseClassifier;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.event.NoLogging;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.model.Host;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.Uri;
import org.apache.pekko.http.javadsl.settings.ConnectionPoolSettings;

/**
 * Warms up the proxy's HTTP client with a few calls to the node's own {@code /health}. The first calls load so many
 * classes that the calls granted meanwhile would reach the upstream in a burst, be rejected, and slow the resource
 * down.
 */
public final class ProxyWarmUp {
    private static final int CALLS = 10;
    private static final long TIMEOUT_SECONDS = 5;

    private ProxyWarmUp() {}

    /** The stage never fails. Over HTTPS the calls fail on the untrusted certificate, but after most of the loading. */
    public static CompletionStage<?> run(ActorSystem<?> system, InetSocketAddress own, boolean tls) {
        InetAddress address =
                own.getAddress().isAnyLocalAddress() ? InetAddress.getLoopbackAddress() : own.getAddress();
        Uri health = Uri.EMPTY
                .scheme(tls ? "https" : "http")
                .host(Host.create(address.getHostAddress()))
                .port(own.getPort())
                .path("/health");
        ConnectionPoolSettings pool = ConnectionPoolSettings.create(system.classicSystem());
        Http http = Http.get(system);
        CompletableFuture<?>[] calls = Stream.generate(() -> http.singleRequest(
                                HttpRequest.create().withUri(health),
                                http.defaultClientHttpsContext(),
                                pool,
                                NoLogging.getInstance())
                        .thenAcceptAsync(response -> read(response, system), system.executionContext())
                        .toCompletableFuture())
                .limit(CALLS)
                .toArray(CompletableFuture<?>[]::new);
        return CompletableFuture.allOf(calls)
                .orTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS)
                .handle((done, failure) -> own);
    }

    private static void read(HttpResponse response, ActorSystem<?> system) {
        response.discardEntityBytes(system);
        HttpResponse passed = response.withHeaders(ProxyHeaders.toCaller(response));
        ResponseClassifier.read(
                Report.response(passed.status().intValue(), ProxyHeaders.byName(passed), "{}"), Instant.now());
    }
}
