package dev.pulsegate.testing;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;

import dev.pulsegate.Answer;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.RequestIds;
import dev.pulsegate.internal.core.link.Claim;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.IncomingRequest;
import dev.pulsegate.internal.core.pulsar.PerformerId;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Stands in for a Performer in a {@link VirtualCluster}. Like the real one, it sends heartbeats, asks again when a
 * Pulsar counts too few of its requests, and repeats operations until they are answered.
 */
final class VirtualPerformer implements LinkClient, PerformerId {
    private static final Duration TICK = ofMillis(250);

    private final class PendingAsk implements Caller {
        final String resource;
        final Request request;
        final Optional<Claimant> claimant;
        final ClaimListener listener;
        final Instant since = cluster.wall();
        final long deadline;
        long sentAt;

        PendingAsk(String resource, Request request, Optional<Claimant> claimant, ClaimListener listener) {
            this.resource = resource;
            this.request = RequestIds.ensureId(request);
            this.claimant = claimant;
            this.listener = listener;
            this.deadline = cluster.time.elapsed() + request.maxWait().toNanos();
        }

        void send() {
            sentAt = cluster.time.elapsed();
            Request remaining = request.withMaxWait(Duration.ofNanos(Math.max(0, deadline - sentAt)));
            IncomingRequest incoming = new IncomingRequest(remaining, Optional.of(since), Optional.empty(), claimant);
            deliver(resource, pulsar -> {
                pulsar.onHeartbeat(VirtualPerformer.this);
                pulsar.acquire(incoming, this);
            });
        }

        void withdraw() {
            pendingAt(resource).remove(this);
            deliver(resource, pulsar -> pulsar.withdraw(request.id().orElseThrow(), this, false));
        }

        @Override
        public PerformerId performer() {
            return VirtualPerformer.this;
        }

        @Override
        public void tell(Answer answer, Duration age) {
            reply(resource, () -> {
                if (!RefusalRecord.isTransient(answer) && pendingAt(resource).remove(this)) {
                    home.accept(() -> listener.onAnswer(answer));
                }
            });
        }

        @Override
        public void tellDelay(Delay delay) {
            reply(resource, () -> home.accept(() -> listener.onDelay(delay)));
        }
    }

    private final VirtualCluster cluster;
    private final Consumer<Runnable> home;
    private final Map<String, Set<PendingAsk>> pending = new LinkedHashMap<>();
    private final Map<String, Long> lastSent = new HashMap<>();
    private final Map<String, Long> lastReceived = new HashMap<>();

    private boolean ticking;
    private boolean dead;

    /** {@code home} runs a callback for whoever this Performer acts for. */
    VirtualPerformer(VirtualCluster cluster, Consumer<Runnable> home) {
        this.cluster = cluster;
        this.home = home;
    }

    void kill() {
        dead = true;
    }

    SentClaim ask(String resource, Request request, Optional<Claimant> claimant, ClaimListener listener) {
        PendingAsk ask = new PendingAsk(resource, request, claimant, listener);
        pendingAt(resource).add(ask);
        ask.send();
        if (!ticking) {
            ticking = true;
            cluster.time.after(TICK, this::tick);
        }
        return ask::withdraw;
    }

    @Override
    public SentClaim claim(String link, Claim claim, ClaimListener listener) {
        if (cluster.shedsClaims()) {
            reply(link, () -> home.accept(() -> listener.onAnswer(RefusalRecord.unavailable("", "overloaded"))));
            return () -> {};
        }
        return ask(link, claim.toRequest(), Optional.of(claim.claimant()), listener);
    }

    @Override
    public void perform(String resource, Operation.OnResource operation, Consumer<Result> reply) {
        repeat(resource, operation, reply, new AtomicBoolean());
    }

    private void repeat(String resource, Operation.OnResource operation, Consumer<Result> reply, AtomicBoolean done) {
        if (done.get() || dead) {
            return;
        }
        deliver(
                resource,
                pulsar -> pulsar.perform(
                        operation,
                        result -> reply(resource, () -> {
                            if (!done.getAndSet(true)) {
                                home.accept(() -> reply.accept(result));
                            }
                        })));
        cluster.time.after(ofSeconds(1), () -> repeat(resource, operation, reply, done));
    }

    /** A virtual cluster has no registry, so that its tests can reach the Pulsars' own checks of a chain. */
    @Override
    public void unregister(String resource) {}

    private void tick() {
        pending.values().removeIf(Set::isEmpty);
        ticking = !dead && !pending.isEmpty();
        if (!ticking) {
            return;
        }
        long sentAt = cluster.time.elapsed();
        for (String resource : pending.keySet()) {
            deliver(resource, pulsar -> {
                int waiting = pulsar.onHeartbeat(this);
                reply(resource, () -> {
                    if (waiting
                            < pendingAt(resource).stream()
                                    .filter(ask -> ask.sentAt < sentAt)
                                    .count()) {
                        pendingAt(resource).forEach(PendingAsk::send);
                    }
                });
            });
        }
        cluster.time.after(TICK, this::tick);
    }

    private Set<PendingAsk> pendingAt(String resource) {
        return pending.computeIfAbsent(resource, first -> new LinkedHashSet<>());
    }

    private void deliver(String resource, Consumer<Pulsar> message) {
        inOrder(lastSent, resource, () -> cluster.deliver(resource, message));
    }

    private void reply(String resource, Runnable onArrival) {
        inOrder(lastReceived, resource, () -> {
            if (!dead) {
                onArrival.run();
            }
        });
    }

    /** Messages between two actors take varying times, but do not overtake each other. */
    private void inOrder(Map<String, Long> last, String resource, Runnable onArrival) {
        cluster.time.at(last.merge(resource, cluster.nextArrival(), Math::max), onArrival);
    }
}
