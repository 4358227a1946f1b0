package dev.pulsegate.internal.actors.cluster;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.actors.cluster.CoordinatorLiveness.Status;
import dev.pulsegate.internal.store.postgres.CoordinatorRegistry;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** One coordinator watches another through the registry, in virtual time, with seeded jitter on both sides. */
class CoordinatorLivenessTest {
    private static final long OTHER = 7;
    private static final OffsetDateTime START = OffsetDateTime.parse("2027-03-10T12:00:00Z");

    private final CoordinatorLiveness liveness = new CoordinatorLiveness(ofSeconds(2));
    private Random random = new Random(0);
    private long now;
    private long nextRenewal;
    private long renewedAt;
    private boolean renews = true;
    private boolean connected = true;

    static LongStream seeds() {
        return LongStream.range(0, 20);
    }

    /** Each poll starts 200 ms after the last one's end, and a round trip to the database takes up to 200 ms. */
    private long pollInterval() {
        return ofMillis(200 + random.nextInt(200)).toNanos();
    }

    private CoordinatorRegistry.Registration entry() {
        return new CoordinatorRegistry.Registration(
                OTHER, "other:1", List.of(), Optional.of(START.plusNanos(renewedAt)), true, connected);
    }

    /** Returns every status that the readings in this time have shown. */
    private Set<Status> watch(Duration span) {
        Set<Status> statuses = new HashSet<>();
        for (long end = now + span.toNanos(); now < end; ) {
            now += pollInterval();
            if (renews && now >= nextRenewal) {
                renewedAt = now;
                nextRenewal = now + pollInterval();
            }
            liveness.onReading(List.of(entry()), now);
            statuses.add(liveness.statusOf(OTHER));
        }
        return statuses;
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void pausesAndOutagesMakeNobodyASuspectAndAFreezeDoes(long seed) {
        random = new Random(seed);
        Set<Status> statuses = new HashSet<>();
        for (int fault = 0; fault < 200; fault++) {
            statuses.addAll(watch(ofMillis(800 + random.nextInt(2000))));
            switch (random.nextInt(3)) {
                case 0 -> nextRenewal = now + ofSeconds(2).toNanos();
                case 1 -> now += ofMillis(random.nextInt(10_000)).toNanos();
                default -> statuses.addAll(afterAnOutage());
            }
            statuses.addAll(watch(ofMillis(2100)));
        }
        assertThat(statuses).containsOnly(Status.UNSUSPECTED);

        renews = false;
        assertThat(watch(ofMillis(3400))).contains(Status.STALLED);
    }

    /** The other coordinator takes up to two seconds longer to connect again. */
    private Set<Status> afterAnOutage() {
        liveness.onFailedReading();
        now += ofMillis(random.nextInt(20_000)).toNanos();
        renews = false;
        connected = false;
        Set<Status> statuses = watch(ofMillis(random.nextInt(2000)));
        renews = true;
        connected = true;
        return statuses;
    }

    @Test
    void aFreedLockShowsAtTheNextReadingAndCountsUntilItsHolderAnswers() {
        watch(ofSeconds(1));
        connected = false;
        renews = false;

        assertThat(watch(ofMillis(1))).containsOnly(Status.DISCONNECTED);
        liveness.onAnswer(OTHER);
        assertThat(watch(ofSeconds(1))).containsOnly(Status.UNSUSPECTED);
    }

    @Test
    void aCoordinatorThatHasNeverHeldALockIsLeftToTheResolver() {
        connected = false;
        watch(ofSeconds(1));
        assertThat(liveness.usesThisDatabase(entry())).isTrue();
        watch(ofMinutes(1));
        assertThat(liveness.isSteady(OTHER)).isFalse();

        renews = false;

        assertThat(watch(ofMinutes(1))).containsOnly(Status.UNSUSPECTED);
    }

    @Test
    void aCopiedRowIsNoSignOfARunningCoordinatorHoweverRecentItIs() {
        connected = false;
        renews = false;
        watch(ofSeconds(1));

        assertThat(liveness.usesThisDatabase(entry())).isFalse();
    }

    @Test
    void aMemberWhoseRowHasGoneWasEvicted() {
        watch(ofSeconds(1));

        liveness.onReading(List.of(), now + pollInterval());
        liveness.retain(Set.of(OTHER));

        assertThat(liveness.statusOf(OTHER)).isEqualTo(Status.EVICTED);
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aCoordinatorIsSteadyOnlyAWholePauseToleranceAfterAnyPauseOnEitherSide(long seed) {
        random = new Random(seed);
        for (int fault = 0; fault < 200; fault++) {
            watch(ofMillis(1200));
            assertThat(liveness.isSteady(OTHER)).isFalse();
            watch(ofMillis(1200));
            assertThat(liveness.isSteady(OTHER)).isTrue();

            Duration pause = ofMillis(2000 + random.nextInt(1000));
            if (random.nextBoolean()) {
                now += pause.toNanos();
            } else {
                renews = false;
                watch(pause);
                renews = true;
            }
            watch(ofMillis(1));
        }
    }
}
