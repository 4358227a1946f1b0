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
        PulsarDriver rig = PulsarDriver.of("500 RPM", "30k TPM");
        IntStream.range(0, 100).forEach(i -> rig.ask(tokens(1000)));
        rig.run(ofSeconds(60));

        assertThat(rig.grants()).hasSize(30);
        assertThat(GrantTimes.mostInAny(ofSeconds(2), rig.grants())).isEqualTo(1);
        assertThat(rig.state().waitingOn()).contains("the limit 30k TPM");
    }

    @Test
    void aLimitWithAUnitIsPacedEvenlyBesideOneOnCalls() {
        PulsarDriver rig = PulsarDriver.of(
                Policy.of(Limit.sliding("10/s"), Limit.sliding("61000/min").withUnit("tokens")));
        IntStream.range(0, 100).forEach(i -> rig.ask(tokens(1000)));
        rig.run(ofSeconds(10));

        assertThat(rig.grants()).hasSize(10);
    }

    @ParameterizedTest
    @CsvSource({"1000 TPD, 700", "1000tpd, 700", "1000 RPD, 993", "1000/day, 993", "1000 tokens/day, 993"})
    void onlyTheSpellingsTpmAndTpdImplyTokens(String rate, long remaining) {
        PulsarDriver rig = PulsarDriver.of(rate);
        rig.acquire(tokens(300).withCost(7));

        assertThat(rig.remaining()).isEqualTo(remaining);
    }

    @Test
    void tpdCountsTheCostOfARequestThatNamesNoTokensUntilItsReportDoes() {
        PulsarDriver rig = PulsarDriver.of("1000 TPD");
        VirtualCaller first = rig.acquire(Request.create().withCost(50));
        VirtualCaller second = rig.acquire(Request.create().withCost(50));
        assertThat(rig.remaining()).isEqualTo(900);

        rig.report(first, Report.ok().withCost(20));
        rig.report(second, Report.ok().withUnits("tokens", 200));
        assertThat(rig.remaining()).isEqualTo(780);
    }

    @Test
    void aChangeToTpdMintsNothing() {
        PulsarDriver rig = PulsarDriver.of("1000/day");
        rig.acquire(Request.create().withCost(20));
        rig.acquire(tokens(300));
        rig.acquire(Request.create().withCost(5));
        rig.define(Policy.of("1000 TPD"));

        assertThat(rig.remaining()).isEqualTo(675);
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
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("1000/day").withUnit("input-tokens")));
        VirtualCaller worker = rig.acquire(Request.create().withUnits(spelling, 300));
        assertThat(rig.remaining()).isEqualTo(700);

        rig.report(worker, Report.ok().withUnits(spelling, 100));
        assertThat(rig.remaining()).isEqualTo(900);
    }

    @Test
    void limitsWhoseUnitsDifferOnlyInSpellingStayApart() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(
                Limit.sliding("100/day").withUnit("mb"),
                Limit.sliding("100/day").withUnit("MB")));
        rig.acquire(Request.create().withUnits("MB", 30));

        assertThat(rig.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(100L, 70L);
    }

    @Test
    void respellingAUnitInThePolicyMintsNothing() {
        PulsarDriver rig = PulsarDriver.of(Policy.of(Limit.sliding("100/day").withUnit("Rows")));
        rig.acquire(Request.create().withUnits("rows", 30));
        rig.define(Policy.of(Limit.sliding("100/day").withUnit("rows")));

        assertThat(rig.remaining()).isEqualTo(70);
    }
}
