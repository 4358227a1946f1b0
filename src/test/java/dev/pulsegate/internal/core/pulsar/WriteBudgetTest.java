package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualClock;
import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WriteBudgetTest {
    private static final Limit CUSTOMER = Limit.bucket("2/s").withBurst(80);

    private final PulsarDriver driver = new PulsarDriver();
    private final OtherPulsars others = OtherPulsars.beside(driver);

    @ParameterizedTest
    @CsvSource({"1, 200", "400, 200", "1000, 500", "5000, 2500", "50000, 3000"})
    void theIntervalGrowsWithTheNumberOfBusyPulsars(int busy, long millis) {
        VirtualClock clock = new VirtualClock(VirtualClock.START);
        WriteBudget budget = new WriteBudget(clock);

        IntStream.range(1, busy).forEach(i -> budget.book());
        assertThat(budget.book()).isEqualTo(ofMillis(millis));

        clock.advanceTo(clock.elapsed() + ofSeconds(3).toNanos());
        assertThat(budget.book()).as("once the others are quiet").isEqualTo(ofMillis(200));
    }

    @Test
    void onABusyNodeABurstIsGrantedUnderOneAllowance() {
        defineOnceTheNodeIsBusy(CUSTOMER);
        int before = driver.writes();

        assertThat(callsGranted(80, ofMillis(30))).isEqualTo(80);

        assertThat(driver.writes() - before).isEqualTo(1);
    }

    @Test
    void anExtendedAllowanceIsRenewedBeforeItEnds() {
        defineOnceTheNodeIsBusy(CUSTOMER);
        driver.attempt();
        int before = driver.writes();

        for (int call = 0; call < 60; call++) {
            driver.run(ofMillis(500));
            assertThat(driver.ask(Request.create()).isGranted()).isTrue();
        }

        assertThat(driver.writes() - before).isEqualTo(10);
    }

    @Test
    void grantingStillStopsWithinASecondOfTheStoreFailing() {
        defineOnceTheNodeIsBusy(CUSTOMER);
        driver.attempt();
        long failedAt = driver.clock.elapsed();

        others.loseTheStore();
        driver.writesTake(ofDays(1)::toNanos);
        callsGranted(40, ofMillis(50));

        assertThat(driver.grants())
                .hasSizeGreaterThan(10)
                .allMatch(at -> at - failedAt < ofSeconds(1).toNanos());
    }

    @Test
    void aCrashEmptiesAQuickBucketButLeavesItNoDebt() {
        defineOnceTheNodeIsBusy(CUSTOMER);
        driver.writesTake(ofMillis(5)::toNanos);
        driver.crowd(40);
        driver.run(ofMillis(100));
        assertThat(driver.grants()).hasSize(40);

        long crashedAt = driver.clock.elapsed();
        driver.crash(Duration.ZERO);
        driver.acquire(Request.waiting(ofHours(1)));

        assertThat(Duration.ofNanos(driver.clock.elapsed() - crashedAt)).isBetween(ofSeconds(3), ofMillis(4600));
    }

    @ParameterizedTest
    @CsvSource({"10000/day, BUCKET", "10000/h, BUCKET", "10000/h, SLIDING"})
    void aCrashStillCostsALongLimitOnePercent(String rate, Limit.Window window) {
        defineOnceTheNodeIsBusy(window == Limit.Window.BUCKET ? Limit.bucket(rate) : Limit.sliding(rate));
        driver.attempt();

        driver.crash(Duration.ZERO);

        assertThat(driver.remaining()).isBetween(9899L, 9999L);
    }

    @Test
    void theLineIsStillStoredWithinAQuarterOfASecond() {
        defineOnceTheNodeIsBusy(Limit.sliding("1/h"));
        driver.attempt();
        driver.run(ofSeconds(4));

        driver.crowd(1);
        driver.run(ofMillis(250));
        driver.crash(Duration.ZERO);

        assertThat(driver.state().away()).isOne();
    }

    @Test
    void aReportedCostStillCountsOnceThroughACrash() {
        defineOnceTheNodeIsBusy(Limit.sliding("10000/day"));
        driver.attempt();
        VirtualCaller fromMemory = driver.attempt();
        driver.report(fromMemory, Report.ok().withCost(500));
        driver.crash(ofSeconds(5));
        long remaining = driver.remaining();

        driver.report(fromMemory, Report.ok().withCost(500));

        assertThat(driver.remaining()).isEqualTo(remaining);
    }

    @Test
    void aPermitWithAPlainReportIsForgottenAtTheNextWrite() {
        defineOnceTheNodeIsBusy(CUSTOMER);
        driver.attempt();
        VirtualCaller fromMemory = driver.attempt();
        driver.report(fromMemory, Report.ok());
        driver.run(ofMillis(3100));
        int before = driver.writes();

        assertThat(driver.ask(fromMemory.request()).isGranted())
                .as("an id that is remembered would need a write")
                .isTrue();
        assertThat(driver.writes()).isEqualTo(before);
    }

    private void defineOnceTheNodeIsBusy(Limit limit) {
        driver.run(ofSeconds(10));
        driver.define(Policy.of(limit));
    }

    private long callsGranted(int calls, Duration apart) {
        for (int call = 0; call < calls; call++) {
            driver.ask(Request.create());
            driver.run(apart);
        }
        return driver.grants().size();
    }
}
