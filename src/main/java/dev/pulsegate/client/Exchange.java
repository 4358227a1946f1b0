package dev.pulsegate.client;

import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.text.Checks;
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
final class Exchange<T extends @Nullable Object> {
    /** How long a node tries to reach an owner before it answers that it cannot. */
    private static final Duration NODES_PATIENCE = Duration.ofSeconds(10);
    /** The same, for a request for a permit that would not wait at all. */
    private static final Duration LEAST_WAIT = Duration.ofSeconds(2);
    /** Time for the last attempt's answer, so that a permit is not granted just as its caller gives up. */
    private static final Duration GRACE = Duration.ofSeconds(3);

    private static final long FIRST_PAUSE_MILLIS = 50;
    /** A restarted Pulsar waits a second for its line to return. */
    private static final long LONGEST_PAUSE_MILLIS = 500;

    private record Attempt(Server server, Future<?> response, long sentAt) {}

    private final Transport transport;
    private final Call call;
    private final Function<Reply, T> reader;
    private final CompletableFuture<T> result = new CompletableFuture<>();
    private final long began = System.nanoTime();
    private final Duration repeatedFor;
    /** The latest of each server. */
    private final Map<Server, Trouble> troubles = new LinkedHashMap<>();

    private volatile @Nullable Attempt attempt;
    private volatile boolean lastAttempt;
    private int failures;

    Exchange(Transport transport, Call call, Function<Reply, T> reader, Duration patience) {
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
        Future<?> timer = Background.after(time, () -> {
            Attempt last = attempt;
            if (last != null && !last.response().isDone()) {
                transport.leave(last.server());
                note(last.server(), new Trouble("did not answer in time", true, true));
            }
            giveUp(account());
        });
        var unused = result.whenComplete((value, failure) -> timer.cancel(false));
    }

    void giveUp(String why) {
        result.completeExceptionally(RefusalRecord.exception(RefusalRecord.unavailable("", why)));
    }

    void probe(Consumer<Server> ifSilent) {
        Attempt last = attempt;
        if (last != null && !last.response().isDone()) {
            last.server().probeIfQuiet(last.sentAt(), () -> ifSilent.accept(last.server()));
        }
    }

    /** A call that cannot go elsewhere stays, since the server may yet wake up. */
    void onSilence(Server silent) {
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

    private void send(Server server) {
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
                        onReply(server, Reply.of(received));
                    } else {
                        onTrouble(server, Trouble.of(failure));
                    }
                },
                Background::run);
    }

    private void onReply(Server server, Reply reply) {
        try {
            if (reply.isAnswer()) {
                result.complete(reader.apply(reply));
            } else {
                reply.refusal()
                        .ifPresentOrElse(
                                refusal -> result.completeExceptionally(RefusalRecord.exception(refusal)),
                                () -> onTrouble(server, Trouble.of(reply)));
            }
        } catch (RuntimeException e) {
            String why = Checks.oneLine(String.valueOf(e.getMessage()));
            onTrouble(server, new Trouble("gave an answer that cannot be read: " + why, true, false));
        }
    }

    private void onTrouble(Server server, Trouble trouble) {
        if (result.isDone()) {
            return;
        }
        Server next = transport.leave(server);
        int count = note(server, trouble);
        int rounds = count / transport.serverCount();
        if (trouble.mayHaveArrived() && !call.repeatable()) {
            giveUp(account() + "; the call may have been done, so it was not repeated");
        } else if (rounds > 0 && !isWorthRepeating()) {
            giveUp(account());
        } else if (count % transport.serverCount() != 0) {
            send(next);
        } else {
            var unused = Background.after(pauseAfter(rounds), () -> send(next));
        }
    }

    private synchronized int note(Server server, Trouble trouble) {
        troubles.put(server, trouble);
        return ++failures;
    }

    private synchronized boolean isWorthRepeating() {
        return System.nanoTime() - began < repeatedFor.toNanos()
                && troubles.values().stream().anyMatch(Trouble::mayPass);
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
