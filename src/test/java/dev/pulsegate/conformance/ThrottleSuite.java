package dev.pulsegate.conformance;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.BanRule;
import dev.pulsegate.Check;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Tier;
import dev.pulsegate.Verdict;
import dev.pulsegate.Verdict.Outcome;
import dev.pulsegate.internal.core.throttle.Partitioning;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Tests the behaviour that every implementation of {@link Throttle} must have. */
abstract class ThrottleSuite {
    private static final AtomicInteger NAMES = new AtomicInteger();

    private final Pulsegate gate;
    private final Throttle throttle;

    ThrottleSuite(Pulsegate gate) {
        this.gate = gate;
        this.throttle = gate.throttle("test-" + NAMES.incrementAndGet() + ":");
    }

    @Test
    void aVerdictHasItsFiguresAndHeaders() {
        assertThat(throttle.define(ThrottlePolicy.of("3/h"))).isTrue();

        Verdict yes = throttle.check(Check.of("ann").withCost(2));
        Verdict no = throttle.check(Check.of("ann").withCost(2));

        assertThat(yes.allowed()).isTrue();
        assertThat(yes.key()).isEqualTo("ann");
        assertThat(yes.limit()).hasValue(3);
        assertThat(yes.headers())
                .containsEntry("RateLimit-Policy", '"' + throttle.name() + "\";q=3;w=3600")
                .containsEntry("RateLimit", '"' + throttle.name() + "\";r=1;t=3600")
                .doesNotContainKey("Retry-After");
        assertThat(no.allowed()).isFalse();
        assertThat(no.outcome()).isEqualTo(Outcome.LIMITED);
        assertThat(no.retryAfter()).isCloseTo(ofHours(1), ofMinutes(1));
        assertThat(no.headers()).containsKey("Retry-After");
        assertThat(throttle.look(Check.of("ann")).remaining()).isEqualTo(1);
    }

    @Test
    void aBanADenialAndAShadowedRefusalAreVerdictsAndNoExceptions() {
        ThrottlePolicy policy = ThrottlePolicy.of("1/h")
                .withTier("own", Tier.unlimited())
                .withBan(BanRule.of(1, ofHours(1), ofDays(1)))
                .withDeny(List.of("2001:db8::/32"));
        throttle.define(policy);
        throttle.check("ann");
        Check denied = Check.of("bob").withAddress("2001:db8::1");

        assertThat(throttle.check("ann").startsBan()).isTrue();
        assertThat(throttle.check("ann").outcome()).isEqualTo(Outcome.BANNED);
        assertThat(throttle.check(denied).outcome()).isEqualTo(Outcome.DENIED);
        assertThat(throttle.look(denied).outcome()).isEqualTo(Outcome.DENIED);
        Verdict unlimited = throttle.look(Check.of("bob").withTier("own"));
        assertThat(unlimited.limit()).isEmpty();
        assertThat(unlimited.remaining()).isEqualTo(Long.MAX_VALUE);

        assertThat(throttle.define(policy.withShadow(true))).isFalse();
        assertThat(throttle.check(denied))
                .extracting(Verdict::allowed, Verdict::outcome)
                .containsExactly(true, Outcome.DENIED);
    }

    @Test
    void aBatchIsDecidedInOrderAndWhatCannotBeDecidedSpoilsNothing() {
        Check ann = Check.of("ann");
        assertThat(reasonOf(() -> throttle.check(ann))).isEqualTo(Reason.UNKNOWN_THROTTLE);
        assertThat(throttle.checkAll(List.of(ann)).get(0).refusal().map(Refusal::reason))
                .contains(Reason.UNKNOWN_THROTTLE);
        throttle.define(ThrottlePolicy.of("1/h"));

        List<Verdict> verdicts = throttle.checkAll(List.of(ann, ann.withTier("gold"), ann, ann.withCost(2)));

        assertThat(verdicts)
                .extracting(Verdict::outcome)
                .containsExactly(Outcome.ALLOWED, Outcome.UNDECIDED, Outcome.LIMITED, Outcome.UNDECIDED);
        assertThat(verdicts.stream()
                        .flatMap(verdict -> verdict.refusal().stream())
                        .map(Refusal::reason))
                .containsExactly(Reason.UNKNOWN_TIER, Reason.COST_TOO_HIGH);
        assertThat(verdicts.get(2).headers().get("RateLimit-Policy")).endsWith(";q=1;w=3600");
        assertThat(throttle.checkAll(List.of())).isEmpty();
    }

    @Test
    void everyLegalKeyIsItselfInEveryCall() {
        throttle.define(ThrottlePolicy.of("2/h"));
        for (String key :
                List.of(".", "..", "-", "a/../b//", "%2F 100%", "a+b&key=c;d?#", "\0\r\n", "Zoë 🎉", "é".repeat(256))) {
            assertThat(throttle.check(key).remaining()).as(key).isEqualTo(1);
            assertThat(throttle.look(Check.of(key)).remaining()).as(key).isEqualTo(1);
            throttle.ban(key, ofHours(1));
            assertThat(throttle.check(key).outcome()).as(key).isEqualTo(Outcome.BANNED);
            throttle.liftBan(key);
            assertThat(throttle.check(key).allowed()).as(key).isTrue();
            throttle.clear(key);
            assertThat(throttle.check(key).remaining()).as(key).isEqualTo(1);
        }
    }

    @Test
    void aChargeCountsPastTheLimitAndARefundGivesBack() {
        throttle.define(ThrottlePolicy.of("5/h").withTier("gold", Tier.of("50/h")));

        assertThat(throttle.charge(Check.of("ann").withCost(8)).outcome()).isEqualTo(Outcome.LIMITED);
        assertThat(throttle.charge(Check.of("ann").withTier("gold")).remaining())
                .isEqualTo(41);
        assertThat(throttle.refund(Check.of("ann").withCost(6)).remaining()).isEqualTo(2);
        assertThat(throttle.charge("ann", 0).remaining()).isEqualTo(2);
        assertThat(throttle.charge("ann", -99).remaining()).isEqualTo(5);
        assertThat(reasonOf(() -> throttle.charge(Check.of("ann").withTier("tin"))))
                .isEqualTo(Reason.UNKNOWN_TIER);
    }

    @Test
    void allBansAreListedInPagesHoweverTheirKeysAreSpread() {
        assertThat(reasonOf(() -> throttle.bans("", 10))).isEqualTo(Reason.UNKNOWN_THROTTLE);
        throttle.define(ThrottlePolicy.of("1/h").withBan(BanRule.of(1, ofHours(1), ofHours(1))));
        // One partition holds more than fit in a message, and JSON takes six bytes for each of these characters.
        List<String> keys = IntStream.range(0, 2000)
                .mapToObj(i -> "\1".repeat(500) + i)
                .filter(key -> Partitioning.of(key) == 0 || key.endsWith("77"))
                .sorted()
                .toList();
        for (int i = 0; i < 2; i++) {
            throttle.checkAll(keys.stream().map(Check::of).toList());
        }

        assertThat(keys).hasSizeGreaterThan(130);
        assertThat(throttle.bans("", 1000))
                .extracting(ThrottleState.BannedKey::key)
                .isEqualTo(keys);
        assertThat(throttle.bans(keys.get(9), 100))
                .extracting(ThrottleState.BannedKey::key)
                .isEqualTo(keys.subList(10, 110));
    }

    @Test
    void theStateIsListedUntilTheThrottleIsDeleted() {
        ThrottlePolicy policy = ThrottlePolicy.of("1/h").withTier("gold", Tier.of("9/h"));
        throttle.define(policy);
        throttle.checkAll(Collections.nCopies(3, Check.of("ann")));
        throttle.ban("bob", ofHours(1));

        assertThat(gate.throttles(throttle.name(), "", 10)).singleElement().satisfies(state -> {
            assertThat(state.policy()).isEqualTo(policy);
            assertThat(state.totals().refused()).isEqualTo(2);
            assertThat(state.mostRefused())
                    .extracting(ThrottleState.RefusedKey::key)
                    .containsExactly("ann");
            assertThat(state.recentlyRefused()).isEqualTo(state.mostRefused());
            assertThat(state.bans()).extracting(ThrottleState.BannedKey::key).containsExactly("bob");
        });
        throttle.delete();
        assertThat(reasonOf(throttle::state)).isEqualTo(Reason.UNKNOWN_THROTTLE);
    }

    @Test
    void aBadArgumentIsThrownAtOnce() {
        List<Runnable> calls = List.of(
                () -> gate.throttle("any:*"),
                () -> throttle.clearAsync(""),
                () -> throttle.chargeAsync("ann", Long.MIN_VALUE),
                () -> throttle.bansAsync("", 1001),
                () -> throttle.banAsync("ann", Duration.ZERO),
                () -> throttle.checkAllAsync(Collections.nCopies(1001, Check.of("ann"))));

        assertThat(calls)
                .allSatisfy(call -> assertThatThrownBy(call::run).isInstanceOf(IllegalArgumentException.class));
    }
}
