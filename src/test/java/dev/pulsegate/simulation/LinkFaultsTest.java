package dev.pulsegate.simulation;

import static dev.pulsegate.testing.GrantTimes.mostInAny;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A tree with a pool in it under random requests, kills and sleeps, in virtual time. */
@Slow
class LinkFaultsTest {
    private static final Map<String, Integer> RATES =
            Map.of("top", 40, "org", 25, "a", 15, "b", 15, "key1", 10, "key2", 8, "pool", 15, "c", 12);
    private static final Map<String, String> PARENTS =
            Map.of("org", "top", "a", "org", "b", "org", "key1", "top", "key2", "top", "c", "pool");
    private static final List<String> NAMES = RATES.keySet().stream().sorted().toList();
    private static final int SLOTS = 4;
    private static final long QUOTA = 1_000_000;

    private final VirtualCluster cluster = new VirtualCluster();
    private final Map<String, List<VirtualCaller>> patient = new TreeMap<>();
    private final List<VirtualCaller> impatient = new ArrayList<>();
    private final Map<String, List<Permit>> charges = new TreeMap<>();
    private final Map<String, Long> reconnectedAt = new HashMap<>();
    private Random random;
    private int inFlight;
    private int mostInFlight;

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("seeds", 20));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void noLevelGoesOverItsLimitAndNobodyLosesAPlace(long seed) {
        random = new Random(seed);
        boolean withSlots = seed % 3 == 0;
        defineTree(withSlots);
        long longestWrite = ofMillis(seed % 2 == 0 ? 10 : 150).toNanos();
        cluster.writesTake(() -> random.nextLong(longestWrite));
        cluster.messagesTake(() -> random.nextLong(ofMillis(5).toNanos()));

        for (int step = 0; step < 1000; step++) {
            act();
            cluster.run(ofMillis(1 + random.nextInt(80)));
        }
        cluster.run(ofMinutes(5));

        assertThat(impatient).noneMatch(VirtualCaller::isWaiting);
        patient.forEach((name, callers) -> assertThat(callers)
                .as(name)
                .allMatch(VirtualCaller::isGranted)
                .isSortedAccordingTo(Comparator.comparingLong(VirtualCaller::answeredAt)));
        NAMES.forEach(this::assertLimitsKept);
        if (withSlots) {
            assertThat(mostInFlight).isLessThanOrEqualTo(SLOTS);
        }
    }

    private void defineTree(boolean withSlots) {
        for (String name : NAMES) {
            Policy policy = Policy.of(RATES.get(name) + "/s", QUOTA + "/day").withLease(ofMinutes(1));
            if (PARENTS.containsKey(name)) {
                policy = policy.withParent(PARENTS.get(name)).withWeight(1 + random.nextInt(3));
            } else if (name.equals("pool")) {
                policy = policy.withPool(List.of("key1", "key2"));
            } else if (withSlots) {
                policy = policy.withMaxInFlight(SLOTS);
            }
            cluster.define(name, policy);
        }
    }

    private void act() {
        String name = NAMES.get(random.nextInt(NAMES.size()));
        int choice = random.nextInt(100);
        if (cluster.time.elapsed() < reconnectedAt.getOrDefault(name, 0L)) {
            // A request that reaches no owner has no place to lose.
            return;
        }
        if (choice < 2) {
            Duration downtime = ofMillis(random.nextInt(3000));
            cluster.kill(name, downtime, random.nextBoolean());
            reconnectedAt.put(
                    name, cluster.time.elapsed() + downtime.plusMillis(300).toNanos());
        } else if (choice < 4) {
            cluster.send(name, new Operation.Sleep(Optional.of(ofMillis(1 + random.nextInt(2000)))), done -> {});
        } else if (choice < 20) {
            impatient.add(ask(name, ofMillis(random.nextInt(1000))));
        } else {
            patient.computeIfAbsent(name, first -> new ArrayList<>()).add(ask(name, ofDays(1)));
        }
    }

    private VirtualCaller ask(String name, Duration wait) {
        long cost = 1 + random.nextInt(3);
        return cluster.ask(name, Request.waiting(wait).withCost(cost), caller -> {
            if (caller.isGranted()) {
                charge(name, caller.permit(), cost);
                mostInFlight = Math.max(mostInFlight, ++inFlight);
                cluster.time.after(ofMillis(random.nextInt(200)), () -> {
                    inFlight--;
                    cluster.send(name, new Operation.ApplyReport(Optional.of(caller.id()), Report.ok()), done -> {});
                });
            }
        });
    }

    /** Lists the permit once for each unit of its cost, at every level. */
    private void charge(String asked, Permit permit, long cost) {
        for (String level = asked;
                level != null;
                level = level.equals("pool") ? permit.member().orElseThrow() : PARENTS.get(level)) {
            charges.computeIfAbsent(level, first -> new ArrayList<>()).addAll(Collections.nCopies((int) cost, permit));
        }
    }

    private void assertLimitsKept(String name) {
        List<Permit> charged = charges.get(name);
        ResourceState state = cluster.state(name);

        assertThat(mostInAny(ofSeconds(1), VirtualCluster.timesOf(charged)))
                .as(name)
                .isLessThanOrEqualTo(RATES.get(name));
        assertThat(QUOTA - state.limits().get(1).remaining()).as(name).isGreaterThanOrEqualTo(charged.size());
        assertThat(state.queued()).as(name).isZero();
    }
}
