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

/** Sees one call through to exactly one result, on as many servers as that takes and as is safe. */
final class FailoverCall<T extends @Nullable Object> {
    /** How long a node tries to reach an owner before it answers that it cannot. */
    private static final Duration NODES_PATIENCE = Duration.ofSeconds(10);
    /** The same, for a request for a permit that would not wait at all. */
    private static final Duration LEAST_WAIT = Duration.ofSeconds(2);
    /** Time for the last attempt's answer, so that a permit is not granted just as its caller gives up. */
    private static final Duration GRACE = Duration.ofSeconds(3);

    private static final long FIRST_PAUSE_MILLIS = 50;
    /** A restarted Pulsar waits a second for its line to return. */
    private static final long LONGEST_PAUSE_MILLIS = 500;

    private record Attempt(ServerEndpoint server, Future<?> response, long sentAt) {}

    private final Transport transport;
    private final ApiRequest call;
    private final Function<ApiResponse, T> reader;
    private final CompletableFuture<T> result = new CompletableFuture<>();
    private final long began = System.nanoTime();
    private final Duration repeatedFor;
    /** The latest of each server. */
    private final Map<ServerEndpoint, AttemptFailure> troubles = new LinkedHashMap<>();

    private volatile @Nullable Attempt attempt;
    private volatile boolean lastAttempt;
    private int failures;

    FailoverCall(Transport transport, ApiRequest call, Function<ApiResponse, T> reader, Duration patience) {
        this.transport = transport;
        this.call = call;
        this.reader = reader;
        this.repeatedFor =
                isHeld() ? longer(Duration.ofNanos(call.held().orElseThrow() - began), LEAST_WAIT) : patience;
    }

    /** Fails only with a {@link RefusedException}. It ends on any thread, so users must not be handed it. */
    CompletableFuture<T> result() {
        return result;
    }

    boolean isHeld() {
        return call.held().isPresent();
    }

    /** Whether an earlier attempt may have been answered, and the answer lost. */
    synchronized boolean wasRepeated() {
        return failures > 0;
    }

    void start() {
        Duration deadline = (isHeld() ? repeatedFor : longer(repeatedFor, NODES_PATIENCE)).plus(GRACE);
        endWithin(deadline);
        var unused = result.whenComplete((value, failure) -> abort());
        send(transport.current());
    }

    /** Lets the attempt that is under way go on for this long, and starts no other. */
    void windUp(Duration time) {
        lastAttempt = true;
        endWithin(time);
    }

    private void endWithin(Duration time) {
        Future<?> timer = ClientThreads.after(time, () -> {
            Attempt last = attempt;
            if (last != null && !last.response().isDone()) {
                transport.leave(last.server());
                note(last.server(), new AttemptFailure("did not answer in time", true, true));
            }
            giveUp(account());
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

    /** A call that cannot go elsewhere stays, since the server may yet wake up. */
    void onSilence(ServerEndpoint silent) {
        Attempt last = attempt;
        if (call.repeatable() && last != null && last.server().equals(silent)) {
            last.response().cancel(true);
        }
    }

    private void abort() {
        Attempt last = attempt;
        if (last != null && !last.response().isDone()) {
            last.response().cancel(true);
        }
    }

    private void send(ServerEndpoint server) {
        if (result.isDone() || lastAttempt) {
            giveUp(account());
            return;
        }
        CompletableFuture<HttpResponse<byte[]>> response = server.send(call);
        attempt = new Attempt(server, response, System.nanoTime());
        if (result.isDone()) {
            abort();
        }
        var unused = response.whenCompleteAsync(
                (received, failure) -> {
                    if (failure == null) {
                        onReply(server, ApiResponse.of(received));
                    } else {
                        onTrouble(server, AttemptFailure.of(failure));
                    }
                },
                ClientThreads::run);
    }

    private void onReply(ServerEndpoint server, ApiResponse reply) {
        try {
            if (reply.isAnswer()) {
                result.complete(reader.apply(reply));
            } else {
                reply.refusal()
                        .ifPresentOrElse(
                                refusal -> result.completeExceptionally(RefusalRecord.exception(refusal)),
                                () -> onTrouble(server, AttemptFailure.of(reply)));
            }
        } catch (RuntimeException e) {
            String why = Preconditions.oneLine(String.valueOf(e.getMessage()));
            onTrouble(server, new AttemptFailure("gave an answer that cannot be read: " + why, true, false));
        }
    }

    private void onTrouble(ServerEndpoint server, AttemptFailure trouble) {
        if (result.isDone()) {
            return;
        }
        ServerEndpoint next = transport.leave(server);
        int count = note(server, trouble);
        int rounds = count / transport.serverCount();
        if (trouble.mayHaveArrived() && !call.repeatable()) {
            giveUp(account() + "; the call may have been done, so it was not repeated");
        } else if (rounds > 0 && !isWorthRepeating()) {
            giveUp(account());
        } else if (count % transport.serverCount() != 0) {
            send(next);
        } else {
            var unused = ClientThreads.after(pauseAfter(rounds), () -> send(next));
        }
    }

    private synchronized int note(ServerEndpoint server, AttemptFailure trouble) {
        troubles.put(server, trouble);
        return ++failures;
    }

    private synchronized boolean isWorthRepeating() {
        return System.nanoTime() - began < repeatedFor.toNanos()
                && troubles.values().stream().anyMatch(AttemptFailure::mayPass);
    }

    private synchronized String account() {
        return troubles.entrySet().stream()
                .map(each -> each.getKey() + " " + each.getValue().what())
                .collect(Collectors.joining("; "));
    }

    /** Spread out, so that a whole line does not knock at once. */
    private static Duration pauseAfter(int rounds) {
        long most = Math.min(LONGEST_PAUSE_MILLIS, FIRST_PAUSE_MILLIS * rounds);
        return Duration.ofMillis(ThreadLocalRandom.current().nextLong(most / 2, most));
    }

    private static Duration longer(Duration one, Duration other) {
        return one.compareTo(other) > 0 ? one : other;
    }
}
