package dev.pulsegate.client;

import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One API call that fails over from server to server, as far as that is safe, and ends with exactly one result. */
final class FailoverCall<T extends @Nullable Object> {
    /** How long a node tries to reach an owner before it answers that it cannot. */
    private static final Duration NODE_TIMEOUT = Duration.ofSeconds(10);
    /** How long a node tries to reach an owner for a permit request that would not wait at all. */
    private static final Duration MIN_PERMIT_TIMEOUT = Duration.ofSeconds(2);
    /** Extra time for the last attempt's answer, so that a permit is not granted just as its caller gives up. */
    private static final Duration GRACE = Duration.ofSeconds(3);

    private static final long FIRST_BACKOFF_MILLIS = 50;
    /** Retries must be frequent, because a restarted Pulsar waits only a second for its line to reconnect. */
    private static final long MAX_BACKOFF_MILLIS = 500;

    private record Attempt(ServerEndpoint server, Future<?> response, long sentAt) {}

    private final Transport transport;
    private final ApiRequest request;
    private final Function<ApiResponse, T> reader;
    private final CompletableFuture<T> result = new CompletableFuture<>();
    private final long startedAt = System.nanoTime();
    private final Duration retryTime;
    /** The latest failure of each server. */
    private final Map<ServerEndpoint, AttemptFailure> lastFailures = new LinkedHashMap<>();

    private volatile @Nullable Attempt attempt;
    private volatile boolean lastAttempt;
    private int failureCount;

    FailoverCall(Transport transport, ApiRequest request, Function<ApiResponse, T> reader, Duration defaultRetryTime) {
        this.transport = transport;
        this.request = request;
        this.reader = reader;
        this.retryTime = isLongPoll()
                ? longer(Duration.ofNanos(request.heldUntil().orElseThrow() - startedAt), MIN_PERMIT_TIMEOUT)
                : defaultRetryTime;
    }

    /** Fails only with a {@link RefusedException}. It completes on any thread, so users must not get it. */
    CompletableFuture<T> result() {
        return result;
    }

    boolean isLongPoll() {
        return request.heldUntil().isPresent();
    }

    /** Whether an earlier attempt may have been answered, and the answer lost. */
    synchronized boolean wasRetried() {
        return failureCount > 0;
    }

    void start() {
        Duration deadline = (isLongPoll() ? retryTime : longer(retryTime, NODE_TIMEOUT)).plus(GRACE);
        scheduleTimeout(deadline);
        var unused = result.whenComplete((value, failure) -> abort());
        send(transport.current());
    }

    /** Lets the attempt that is under way go on for this long, and starts no other. */
    void stopRetrying(Duration time) {
        lastAttempt = true;
        scheduleTimeout(time);
    }

    private void scheduleTimeout(Duration time) {
        Future<?> timer = ClientThreads.after(time, () -> {
            Attempt last = attempt;
            if (last != null && !last.response().isDone()) {
                transport.failOver(last.server());
                recordFailure(last.server(), new AttemptFailure("did not answer in time", true, true));
            }
            giveUp(describeFailures());
        });
        var unused = result.whenComplete((value, failure) -> timer.cancel(false));
    }

    void giveUp(String why) {
        result.completeExceptionally(RefusalRecord.exception(RefusalRecord.unavailable("", why)));
    }

    void probe(Consumer<ServerEndpoint> ifSilent) {
        Attempt last = attempt;
        if (last != null && !last.response().isDone()) {
            last.server().probeIfQuiet(last.sentAt(), () -> ifSilent.accept(last.server()));
        }
    }

    /** Aborts an attempt on the silent server. A call that is not safe to retry waits, since the server may recover. */
    void onSilence(ServerEndpoint silent) {
        Attempt last = attempt;
        if (request.repeatable() && last != null && last.server().equals(silent)) {
            last.response().cancel(true);
        }
    }

    private void abort() {
        Attempt last = attempt;
        if (last != null && !last.response().isDone()) {
            last.response().cancel(true);
            if (result.isCancelled()) {
                transport.probeLater(last.server(), last.sentAt());
            }
        }
    }

    private void send(ServerEndpoint server) {
        if (result.isDone() || lastAttempt) {
            giveUp(describeFailures());
            return;
        }
        CompletableFuture<HttpResponse<byte[]>> response = server.send(request);
        attempt = new Attempt(server, response, System.nanoTime());
        if (result.isDone()) {
            abort();
        }
        var unused = response.whenCompleteAsync(
                (received, failure) -> {
                    if (failure == null) {
                        onResponse(server, ApiResponse.of(received));
                    } else {
                        onFailure(server, AttemptFailure.of(failure));
                    }
                },
                ClientThreads::run);
    }

    private void onResponse(ServerEndpoint server, ApiResponse response) {
        try {
            if (response.isAnswer()) {
                result.complete(reader.apply(response));
            } else {
                response.refusal()
                        .ifPresentOrElse(
                                refusal -> result.completeExceptionally(RefusalRecord.exception(refusal)),
                                () -> onFailure(server, AttemptFailure.of(response)));
            }
        } catch (RuntimeException e) {
            String why = Preconditions.oneLine(String.valueOf(e.getMessage()));
            onFailure(server, new AttemptFailure("gave an answer that cannot be read: " + why, true, false));
        }
    }

    private void onFailure(ServerEndpoint server, AttemptFailure failure) {
        if (result.isDone()) {
            return;
        }
        ServerEndpoint next = transport.failOver(server);
        int count = recordFailure(server, failure);
        int rounds = count / transport.serverCount();
        if (failure.mayHaveArrived() && !request.repeatable()) {
            giveUp(describeFailures() + "; the call may have been done, so it was not repeated");
        } else if (rounds > 0 && !shouldRetry()) {
            giveUp(describeFailures());
        } else if (count % transport.serverCount() != 0) {
            send(next);
        } else {
            var unused = ClientThreads.after(backoffAfter(rounds), () -> send(next));
        }
    }

    private synchronized int recordFailure(ServerEndpoint server, AttemptFailure failure) {
        lastFailures.put(server, failure);
        return ++failureCount;
    }

    private synchronized boolean shouldRetry() {
        return System.nanoTime() - startedAt < retryTime.toNanos()
                && lastFailures.values().stream().anyMatch(AttemptFailure::retryable);
    }

    private synchronized String describeFailures() {
        return lastFailures.entrySet().stream()
                .map(each -> each.getKey() + " " + each.getValue().description())
                .collect(Collectors.joining("; "));
    }

    /** The delay has jitter, so that the waiting requests do not all retry at once. */
    private static Duration backoffAfter(int rounds) {
        long max = Math.min(MAX_BACKOFF_MILLIS, FIRST_BACKOFF_MILLIS * rounds);
        return Duration.ofMillis(ThreadLocalRandom.current().nextLong(max / 2, max));
    }

    private static Duration longer(Duration one, Duration other) {
        return one.compareTo(other) > 0 ? one : other;
    }
}
