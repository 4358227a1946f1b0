package dev.pulsegate.client;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.concurrent.Stages;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs a client's calls, and tracks its servers, the one that is in use, and the calls in progress. */
final class Transport {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(2);
    private static final Duration PROBE_INTERVAL = Duration.ofMillis(500);
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(2);
    private static final String CLOSED = "this Pulsegate client is closed";

    private final HttpClient http;
    private final List<ServerEndpoint> servers;
    private final Duration retryTime;
    private final AtomicReference<ServerEndpoint> current;
    private final Set<FailoverCall<?>> openCalls = ConcurrentHashMap.newKeySet();
    private final AtomicBoolean probeScheduled = new AtomicBoolean();
    private final ReportSender reports = new ReportSender(this);
    private volatile boolean closed;

    Transport(ClientSettings settings) {
        Optional<String> token = settings.token(System.getenv());
        HttpClient.Builder builder = HttpClient.newBuilder()
                // The server learns that a caller has left from its connection, so each needs its own.
                .version(HttpClient.Version.HTTP_1_1)
                .connectTimeout(CONNECT_TIMEOUT)
                .executor(ClientThreads::run);
        settings.sslContext().ifPresent(builder::sslContext);
        this.http = builder.build();
        this.servers = settings.urls().stream()
                .map(url -> new ServerEndpoint(http, url, token))
                .toList();
        this.retryTime = settings.retryTime();
        this.current = new AtomicReference<>(servers.get(0));
    }

    /** Makes a call for a user, who may cancel its stage. */
    <T extends @Nullable Object> CompletionStage<T> call(ApiRequest request, Function<ApiResponse, T> reader) {
        FailoverCall<T> call = start(request, reader);
        CompletionStage<T> stage = Stages.of(call.result(), value -> value);
        var unused = stage.whenComplete((value, failure) -> call.result().cancel(false));
        return stage;
    }

    CompletionStage<Void> call(ApiRequest request) {
        return this.<@Nullable Void>call(request, response -> null);
    }

    <T extends @Nullable Object> FailoverCall<T> start(ApiRequest request, Function<ApiResponse, T> reader) {
        return start(request, reader, retryTime);
    }

    <T extends @Nullable Object> FailoverCall<T> start(
            ApiRequest request, Function<ApiResponse, T> reader, Duration callRetryTime) {
        FailoverCall<T> call = new FailoverCall<>(this, request, reader, callRetryTime);
        openCalls.add(call);
        var unused = call.result().whenComplete((value, failure) -> openCalls.remove(call));
        if (closed) {
            call.giveUp(CLOSED);
        } else {
            call.start();
            scheduleProbe();
        }
        return call;
    }

    ReportSender reports() {
        return reports;
    }

    int serverCount() {
        return servers.size();
    }

    ServerEndpoint current() {
        return requireNonNull(current.get());
    }

    /** Returns the server after one that has failed. All calls move on to it, unless they have moved already. */
    ServerEndpoint failOver(ServerEndpoint failed) {
        ServerEndpoint next = servers.get((servers.indexOf(failed) + 1) % servers.size());
        current.compareAndSet(failed, next);
        return next;
    }

    private void scheduleProbe() {
        if (!probeScheduled.get() && probeScheduled.compareAndSet(false, true)) {
            var unused = ClientThreads.after(PROBE_INTERVAL, this::probeServers);
        }
    }

    private void probeServers() {
        openCalls.forEach(call -> call.probe(this::onSilence));
        probeScheduled.set(false);
        if (!openCalls.isEmpty()) {
            scheduleProbe();
        }
    }

    /** Callers with a short deadline give up before their server is due for a probe, and would never leave it. */
    void probeLater(ServerEndpoint server, long sentAt) {
        var unused = ClientThreads.after(ServerEndpoint.PROBE_AFTER, () -> {
            if (!closed) {
                server.probeIfQuiet(sentAt, () -> onSilence(server));
            }
        });
    }

    private void onSilence(ServerEndpoint silent) {
        failOver(silent);
        openCalls.forEach(call -> call.onSilence(silent));
    }

    void close() {
        closed = true;
        openCalls.stream().filter(FailoverCall::isLongPoll).forEach(call -> call.giveUp(CLOSED));
        CompletableFuture.allOf(openCalls.stream().map(FailoverCall::result).toArray(CompletableFuture<?>[]::new))
                .exceptionally(alreadyReported -> null)
                .completeOnTimeout(null, CLOSE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        openCalls.forEach(call -> call.giveUp(CLOSED));
        // HttpClient is closeable from Java 21 on. Closing blocks until the aborted requests have ended, which the
        // caller need not wait for.
        if (http instanceof AutoCloseable closeable) {
            Stages.run(new FutureTask<>(() -> {
                closeable.close();
                return true;
            }));
        }
    }
}
