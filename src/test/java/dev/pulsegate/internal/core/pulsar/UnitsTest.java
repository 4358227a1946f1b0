package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UnitsTest {
    private static Request tokens(long amount) {
        return Request.waiting(ofDays(1)).withUnits("tokens", amount);
    }

    @Test
    void tpmCountsTokensAndPacesThemEvenly() {
        PulsarDriver driver = PulsarDriver.of("500 RPM", "30k TPM");
        IntStream.range(0, 100).forEach(i -> driver.ask(tokens(1000)));
        driver.run(ofSeconds(60));

        assertThat(driver.grants()).hasSize(30);
        assertThat(GrantTimes.mostInAny(ofSeconds(2), driver.grants())).isEqualTo(1);
        assertThat(driver.state().waitingOn()).contains("the limit 30k TPM");
    }

    @Test
    void aLimitWithAUnitIsPacedEvenlyBesideOneOnCalls() {
        PulsarDriver driver = PulsarDriver.of(
                Policy.of(Limit.sliding("10/s"), Limit.sliding("61000/min").withUnit("tokens")));
        IntStream.range(0, 100).forEach(i -> driver.ask(tokens(1000)));
        driver.run(ofSeconds(10));

        assertThat(driver.grants()).hasSize(10);
    }

    @ParameterizedTest
    @CsvSource({"1000 TPD, 700", "1000tpd, 700", "1000 RPD, 993", "1000/day, 993", "1000 tokens/day, 993"})
    void onlyTheSpellingsTpmAndTpdImplyTokens(String rate, long remaining) {
        PulsarDriver driver = PulsarDriver.of(rate);
        driver.acquire(tokens(300).withCost(7));

        assertThat(driver.remaining()).isEqualTo(remaining);
    }

    @Test
    void tpdCountsTheCostOfARequestThatNamesNoTokensUntilItsReportDoes() {
        PulsarDriver driver = PulsarDriver.of("1000 TPD");
        VirtualCaller first = driver.acquire(Request.create().withCost(50));
        VirtualCaller second = driver.acquire(Request.create().withCost(50));
        assertThat(driver.remaining()).isEqualTo(900);

        driver.report(first, Report.ok().withCost(20));
        driver.report(second, Report.ok().withUnits("tokens", 200));
        assertThat(driver.remaining()).isEqualTo(780);
    }

    @Test
    void aChangeToTpdMintsNothing() {
        PulsarDriver driver = PulsarDriver.of("1000/day");
        driver.acquire(Request.create().withCost(20));
        driver.acquire(tokens(300));
        driver.acquire(Request.create().withCost(5));
        driver.define(Policy.of("1000 TPD"));

        assertThat(driver.remaining()).isEqualTo(675);
        assertThat(Policy.of("1000 TPD")).isNotEqualTo(Policy.of("1000/day"));
    }

    @Test
    void tokensThatCanNeverFitAreRefusedByName() {
        Refusal refusal = PulsarDriver.of("30k TPM").acquire(tokens(30_001)).refusal();

        assertThat(refusal.reason()).isEqualTo(Refusal.Reason.COST_TOO_HIGH);
        assertThat(refusal.message()).startsWith("units.tokens: 30001");
    }

    @ParameterizedTest
    @ValueSource(strings = {"input-tokens", "Input-Tokens", "input_tokens", "inputTokens", "INPUT.TOKEN"})
    void aUnitIsCountedHoweverItIsSpelled(String spelling) {
        PulsarDriver driver =
                PulsarDriver.of(Policy.of(Limit.sliding("1000/day").withUnit("input-tokens")));
        VirtualCaller worker = driver.acquire(Request.create().withUnits(spelling, 300));
        assertThat(driver.remaining()).isEqualTo(700);

        driver.report(worker, Report.ok().withUnits(spelling, 100));
        assertThat(driver.remaining()).isEqualTo(900);
    }

    @Test
    void limitsWhoseUnitsDifferOnlyInSpellingStayApart() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(
                Limit.sliding("100/day").withUnit("mb"),
                Limit.sliding("100/day").withUnit("MB")));
        driver.acquire(Request.create().withUnits("MB", 30));

        assertThat(driver.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(100L, 70L);
    }

    @Test
    void respellingAUnitInThePolicyMintsNothing() {
        PulsarDriver driver = PulsarDriver.of(Policy.of(Limit.sliding("100/day").withUnit("Rows")));
        driver.acquire(Request.create().withUnits("rows", 30));
        driver.define(Policy.of(Limit.sliding("100/day").withUnit("rows")));

        assertThat(driver.remaining()).isEqualTo(70);
    }
}
