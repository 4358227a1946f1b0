package dev.pulsegate.cluster;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Permit;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.testing.GrantTimes;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;

/** Workers on a performer node that keep several resources busy, and record what they get. */
final class BusyWorkers implements AutoCloseable {
    /** {@code number} is the rank of its request among all that were made. */
    record Grant(String resource, long number, long cost, Permit permit) {
        boolean isCountedAt(String prefix) {
            return resource.startsWith(prefix)
                    || permit.member()
                            .filter(member -> member.startsWith(prefix))
                            .isPresent();
        }
    }

    final Queue<String> refusals = new ConcurrentLinkedQueue<>();

    private final Pulsegate gate;
    private final Queue<Grant> grants = new ConcurrentLinkedQueue<>();
    private final Set<String> busy = ConcurrentHashMap.newKeySet();
    private final Set<CompletableFuture<Permit>> waiting = ConcurrentHashMap.newKeySet();
    private long asked;

    BusyWorkers(Pulsegate gate) {
        this.gate = gate;
    }

    void start(String resource, int workers, long cost) {
        busy.add(resource);
        IntStream.range(0, workers).forEach(i -> ask(gate.resource(resource), cost));
    }

    /** Its workers end when they have been served. */
    void stop(String resource) {
        busy.remove(resource);
    }

    private synchronized void ask(Resource resource, long cost) {
        if (!busy.contains(resource.name())) {
            return;
        }
        long number = asked++;
        CompletableFuture<Permit> answer = resource.acquireAsync(
                        Request.waiting(ofHours(1)).withCost(cost))
                .toCompletableFuture();
        waiting.add(answer);
        answer.whenComplete((permit, failure) -> {
            waiting.remove(answer);
            if (failure == null) {
                grants.add(new Grant(resource.name(), number, cost, permit));
                resource.reportAsync(permit, Report.ok());
                ask(resource, cost);
            } else if (!answer.isCancelled()) {
                refusals.add(failure.getMessage());
            }
        });
    }

    /** The grants of the resources and members whose names start like this, in the order of their requests. */
    List<Grant> grants(String prefix) {
        return grants.stream()
                .filter(grant -> grant.isCountedAt(prefix))
                .sorted(Comparator.comparingLong(Grant::number))
                .toList();
    }

    List<Long> times(String prefix) {
        return grants(prefix).stream()
                .map(grant -> Cbor.nanos(grant.permit().grantedAt()))
                .sorted()
                .toList();
    }

    int mostInOneSecond(String prefix) {
        return GrantTimes.mostInAny(ofSeconds(1), times(prefix));
    }

    long costBetween(String prefix, Instant from, Instant to) {
        return grants(prefix).stream()
                .filter(grant -> grant.permit().grantedAt().isAfter(from)
                        && grant.permit().grantedAt().isBefore(to))
                .mapToLong(Grant::cost)
                .sum();
    }

    void awaitMore(String prefix, int cost) {
        Instant since = Instant.now();
        await().atMost(ofSeconds(120)).until(() -> costBetween(prefix, since, Instant.MAX) >= cost);
    }

    @Override
    public synchronized void close() {
        busy.clear();
        waiting.forEach(answer -> answer.cancel(false));
    }
}
