package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A Pulsar goes on granting while it writes. */
class SlowStoreTest {
    private static PulsarDriver withWritesOf(Duration write, Policy policy) {
        PulsarDriver driver = PulsarDriver.of(policy);
        driver.writesTake(write::toNanos);
        return driver;
    }

    /** Each worker reports 50 ms after its permit, and asks again at once. */
    private static void work(PulsarDriver driver, Request request) {
        driver.ask(request, worker -> {
            driver.after(
                    ofMillis(50),
                    () -> driver.send(pulsar -> pulsar.perform(
                            new Operation.ApplyReport(Optional.of(worker.id()), Report.ok()), done -> {})));
            work(driver, request);
        });
    }

    private static int grantedInAMinute(Duration write, Policy policy, long cost) {
        PulsarDriver driver = withWritesOf(write, policy);
        IntStream.range(0, 300)
                .forEach(i -> work(driver, Request.waiting(ofDays(1)).withCost(cost)));
        driver.run(ofSeconds(5));
        int before = driver.grants().size();
        driver.run(ofMinutes(1));
        return driver.grants().size() - before;
    }

    static Stream<Arguments> busyResources() {
        return Stream.of(
                Arguments.of(Policy.of("500/s"), 1),
                Arguments.of(Policy.of("20/s", "1000000/day"), 1),
                Arguments.of(Policy.of("3/s"), 1),
                Arguments.of(Policy.of("1/s"), 1),
                Arguments.of(Policy.of("90000/min"), 1500),
                Arguments.of(Policy.of(Limit.sliding("10/s").withPace(Limit.Pace.EAGER)), 1),
                Arguments.of(Policy.of(Limit.sliding("10/s").withPace(Limit.Pace.PULSE)), 1),
                Arguments.of(Policy.of(Limit.bucket("50/s").withBurst(1)), 1),
                Arguments.of(Policy.of(Limit.fixed("40/s")), 1),
                Arguments.of(Policy.of("100/s").withMaxInFlight(100), 1),
                Arguments.of(Policy.of("5/s").withMaxInFlight(5), 1));
    }

    @ParameterizedTest
    @MethodSource("busyResources")
    @Slow
    void aBusyResourceKeepsItsRateWhenTheDatabaseIsFar(Policy policy, int cost) {
        int near = grantedInAMinute(Duration.ofNanos(100_000), policy, cost);

        for (int millis : List.of(5, 20, 50, 100, 200)) {
            assertThat(grantedInAMinute(ofMillis(millis), policy, cost))
                    .as("with writes of %d ms", millis)
                    .isGreaterThanOrEqualTo((int) (0.98 * near));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {20, 100, 200})
    void aLoneWorkerWaitsOnlyForItsFirstWrite(int millis) {
        PulsarDriver driver = withWritesOf(ofMillis(millis), Policy.of("100/s"));
        driver.attempt();

        for (int call = 0; call < 100; call++) {
            driver.run(ofMillis(150));
            assertThat(driver.attempt().waited()).isZero();
        }
    }

    @Test
    void permitsLeaveDuringAWriteUntilTheAllowanceEnds() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        driver.keepBusy(5);
        driver.run(ofSeconds(2));
        driver.writesTake(() -> ofSeconds(10).toNanos());
        driver.runUntilWriting();
        long began = driver.clock.elapsed();

        driver.run(ofSeconds(5));

        long last = driver.grants().get(driver.grants().size() - 1);
        assertThat(Duration.ofNanos(last - began)).isBetween(ofMillis(500), ofMillis(750));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void whatLeavesDuringAWriteIsCountedWhetherOrNotThatWriteLands(boolean lands) {
        PulsarDriver driver = withWritesOf(ofMillis(300), Policy.of("10000/day"));
        driver.attempt();
        driver.crowd(60);
        driver.runUntilWriting();
        driver.crowd(500);
        driver.run(ofMillis(100));
        int granted = driver.grants().size();

        driver.crash(ofSeconds(1), lands);

        assertThat(granted).isGreaterThan(61);
        assertThat(driver.remaining()).isLessThanOrEqualTo(10_000 - granted);
    }

    @Test
    void aSleepThatComesDuringAWriteStopsItsWriteAheadPermits() {
        PulsarDriver driver = withWritesOf(ofMillis(100), Policy.of("5/day"));
        VirtualCaller writtenAhead = driver.ask(Request.waiting(ofDays(1)));

        driver.perform(new Operation.Sleep(Optional.of(ofHours(1))));

        assertThat(writtenAhead.isWaiting()).isTrue();
        driver.crash(ofSeconds(1));
        assertThat(driver.state())
                .extracting(ResourceState::inFlight, ResourceState::away)
                .containsExactly(0, 1);
        assertThat(driver.remaining()).isEqualTo(5);
    }

    @Test
    void aPermitThatWasStoredAheadOfItsTimeDoesNotLeaveEarlyAfterARestart() {
        PulsarDriver driver = withWritesOf(ofMillis(100), Policy.of("1/s").withMaxInFlight(100));
        List<VirtualCaller> line = driver.crowd(10);
        driver.run(ofMillis(3600));
        driver.runUntilWriting();

        driver.failWrite(Duration.ZERO, true);
        VirtualCaller next =
                line.stream().filter(VirtualCaller::isWaiting).findFirst().orElseThrow();
        assertThat(driver.stored().leases()).anyMatch(lease -> lease.id().equals(next.id()));

        assertThat(driver.acquire(next.request()).isRepeat()).isFalse();
        assertThat(GrantTimes.mostInAny(ofSeconds(1), driver.grants())).isEqualTo(1);
        assertThat(driver.state().inFlight()).isEqualTo(driver.grants().size());
    }

    @Test
    void aRepeatedSleepIsNotAcknowledgedBeforeTheFirstIsStored() {
        PulsarDriver driver = PulsarDriver.of("100/s");
        VirtualCaller worker = driver.attempt();
        driver.writesTake(() -> ofMillis(500).toNanos());
        Operation.OnResource sleep = new Operation.ApplyReport(Optional.of(worker.id()), Report.sleep(ofHours(1)));
        driver.send(pulsar -> pulsar.perform(sleep, result -> {}));

        driver.perform(sleep);
        driver.crash(ofSeconds(1));

        assertThat(driver.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void aLineThatAlwaysWaitsForAWriteStillHasItsTimeOutsAndItsBound() {
        PulsarDriver driver = withWritesOf(
                ofMillis(8), Policy.of("1000/s").withMaxInFlight(100_000).withMaxQueue(2000));
        driver.crowd(1000);
        driver.run(ofMillis(100));

        VirtualCaller shortWait = driver.acquire(Request.waiting(ofMillis(200)));
        List<VirtualCaller> late = driver.crowd(2000);
        driver.run(ofMillis(100));

        assertThat(shortWait.refusal().reason()).isEqualTo(Refusal.Reason.TIMEOUT);
        assertThat(late.get(1999).refusal().reason()).isEqualTo(Refusal.Reason.QUEUE_FULL);
    }

    @Test
    void prioritiesAndTenantsKeepTheirTurnsWhenEveryPermitIsWrittenAhead() {
        List<List<String>> orders = new ArrayList<>();
        for (Policy policy : List.of(Policy.of("50/s"), Policy.of("50/s").withMaxInFlight(1000))) {
            PulsarDriver driver = withWritesOf(ofMillis(100), policy);
            List<String> served = new ArrayList<>();
            for (int i = 0; i < 200; i++) {
                Request request = Request.waiting(ofDays(1))
                        .withId("r" + i)
                        .withPriority(i % 2)
                        .withTenant("t" + i % 3);
                driver.ask(request, worker -> served.add(worker.id()));
            }
            driver.run(ofSeconds(5));
            orders.add(served);
        }

        assertThat(orders.get(1)).hasSize(200).isEqualTo(orders.get(0));
    }
}
