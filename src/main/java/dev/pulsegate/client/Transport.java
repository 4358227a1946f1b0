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

/** A client's servers, the one that is in use, and the exchanges that are under way. */
final class Transport {
    private static final Duration CONNECTS_WITHIN = Duration.ofSeconds(2);
    private static final Duration WATCH_EVERY = Duration.ofMillis(500);
    private static final Duration LAST_ANSWERS = Duration.ofSeconds(2);
    private static final String CLOSED = "this Pulsegate client is closed";

    private final HttpClient http;
    private final List<ServerEndpoint> servers;
    private final Duration patience;
    private final AtomicReference<ServerEndpoint> current;
    private final Set<FailoverCall<?>> open = ConcurrentHashMap.newKeySet();
    private final AtomicBoolean watching = new AtomicBoolean();
    private final ReportSender reports = new ReportSender(this);
    private volatile boolean closed;

    Transport(ClientSettings settings) {
        Optional<String> token = settings.token(System.getenv());
        HttpClient.Builder builder = HttpClient.newBuilder()
                // The server learns that a caller has left from its connection, so each needs its own.
                .version(HttpClient.Version.HTTP_1_1)
                .connectTimeout(CONNECTS_WITHIN)
                .executor(ClientThreads::run);
        settings.sslContext().ifPresent(builder::sslContext);
        this.http = builder.build();
        this.servers = settings.urls().stream()
                .map(url -> new ServerEndpoint(http, url, token))
                .toList();
        this.patience = settings.patience();
        this.current = new AtomicReference<>(servers.get(0));
    }

    /** Makes a call for a user, who may cancel its stage. */
    <T extends @Nullable Object> CompletionStage<T> call(ApiRequest call, Function<ApiResponse, T> reader) {
        FailoverCall<T> exchange = start(call, reader);
        CompletionStage<T> stage = Stages.of(exchange.result(), value -> value);
        var unused = stage.whenComplete((value, failure) -> exchange.result().cancel(false));
        return stage;
    }

    CompletionStage<Void> call(ApiRequest call) {
        return this.<@Nullable Void>call(call, reply -> null);
    }

    <T extends @Nullable Object> FailoverCall<T> start(ApiRequest call, Function<ApiResponse, T> reader) {
        return start(call, reader, patience);
    }

    <T extends @Nullable Object> FailoverCall<T> start(
            ApiRequest call, Function<ApiResponse, T> reader, Duration repeatedFor) {
        FailoverCall<T> exchange = new FailoverCall<>(this, call, reader, repeatedFor);
        open.add(exchange);
        var unused = exchange.result().whenComplete((value, failure) -> open.remove(exchange));
        if (closed) {
            exchange.giveUp(CLOSED);
        } else {
            exchange.start();
            watch();
        }
        return exchange;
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
    ServerEndpoint leave(ServerEndpoint failed) {
        ServerEndpoint next = servers.get((servers.indexOf(failed) + 1) % servers.size());
        current.compareAndSet(failed, next);
        return next;
    }

    private void watch() {
        if (!watching.get() && watching.compareAndSet(false, true)) {
            var unused = ClientThreads.after(WATCH_EVERY, this::lookForSilence);
        }
    }

    private void lookForSilence() {
        open.forEach(exchange -> exchange.probe(this::onSilence));
        watching.set(false);
        if (!open.isEmpty()) {
            watch();
        }
    }

    private void onSilence(ServerEndpoint silent) {
        leave(silent);
        open.forEach(exchange -> exchange.onSilence(silent));
    }

    void close() {
        closed = true;
        open.stream().filter(FailoverCall::isHeld).forEach(exchange -> exchange.giveUp(CLOSED));
        CompletableFuture.allOf(open.stream().map(FailoverCall::result).toArray(CompletableFuture<?>[]::new))
                .exceptionally(alreadyTold -> null)
                .completeOnTimeout(null, LAST_ANSWERS.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        open.forEach(exchange -> exchange.giveUp(CLOSED));
        // From Java 21 on. It blocks until the aborted requests have ended, which the caller need not wait for.
        if (http instanceof AutoCloseable closeable) {
            Stages.run(new FutureTask<>(() -> {
                closeable.close();
                return true;
            }));
        }
    }
}
