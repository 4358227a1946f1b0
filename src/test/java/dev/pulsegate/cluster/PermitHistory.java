package dev.pulsegate.cluster;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Rate;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.testing.GrantTimes;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** A record, kept outside the cluster, of every permit and refusal that callers got. It checks the guarantees. */
final class PermitHistory {
    /** Requests from different callers are in a known order only if this far apart. */
    private static final Duration MIN_ORDERED_GAP = ofMillis(1500);

    /** {@code queue} names the callers' node, if it keeps them in order and was not itself the victim of a fault. */
    record RecordedPermit(Optional<String> queue, Instant asked, Instant granted) {}

    private final Queue<RecordedPermit> grants = new ConcurrentLinkedQueue<>();
    private final Queue<String> refusals = new ConcurrentLinkedQueue<>();

    void granted(RecordedPermit grant) {
        grants.add(grant);
    }

    void refused(String why) {
        refusals.add(why);
    }

    Collection<String> refusals() {
        return refusals;
    }

    long countBetween(Instant from, Instant to) {
        return grants.stream()
                .filter(grant ->
                        grant.granted().isAfter(from) && grant.granted().isBefore(to))
                .count();
    }

    void awaitGrantsSince(Instant time, int count) {
        await().atMost(ofSeconds(120)).until(() -> countBetween(time, Instant.MAX) >= count);
    }

    Duration longestGap() {
        return GrantTimes.longestGap(times());
    }

    private List<Long> times() {
        return grants.stream()
                .map(grant -> Cbor.nanos(grant.granted()))
                .sorted()
                .toList();
    }

    /** Asserts the limit and the order, and prints the longest time without a permit. */
    void check(String fault, Rate limit) {
        List<Long> times = times();
        System.out.printf(
                "%s: %d permits, %d refusals, longest gap %.1f s%n",
                fault, times.size(), refusals.size(), longestGap().toMillis() / 1e3);
        assertThat(GrantTimes.mostInAny(limit.period(), times))
                .as("permits in one period")
                .isLessThanOrEqualTo((int) limit.count());

        List<RecordedPermit> ordered =
                grants.stream().filter(grant -> grant.queue().isPresent()).toList();
        for (RecordedPermit first : ordered) {
            assertThat(ordered.stream().filter(other -> overtook(other, first)))
                    .as("those who overtook %s", first)
                    .isEmpty();
        }
    }

    private static boolean overtook(RecordedPermit later, RecordedPermit first) {
        boolean sameQueue =
                later.queue().equals(first.queue()) && first.queue().equals(Optional.of(ClusterLoad.PERFORMER_NODE));
        Instant surelyAfter = sameQueue ? first.asked() : first.asked().plus(MIN_ORDERED_GAP);
        return later.asked().isAfter(surelyAfter) && later.granted().isBefore(first.granted());
    }
}
