package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decides what a key may spend under one tier, at one moment. */
final class CheckEvaluation {
    /** The retry time when the key table is full. By then a sweep has removed any keys that have expired. */
    private static final Duration TABLE_FULL_RETRY_AFTER = Duration.ofSeconds(10);

    private final Check check;
    private final ThrottleRules rules;
    private final TierSchedule schedule;
    private final KeyStates keyStates;
    private final VerdictFactory verdicts;
    private final Moment now;
    private final List<Limit> limits;
    private final ThrottleRules.ListEntry listEntry;

    CheckEvaluation(
            Check check,
            ThrottleRules rules,
            TierSchedule schedule,
            KeyStates keyStates,
            VerdictFactory verdicts,
            Moment now) {
        this.check = check;
        this.rules = rules;
        this.schedule = schedule;
        this.keyStates = keyStates;
        this.verdicts = verdicts;
        this.now = now;
        this.limits = schedule.limitsAt(now.wall());
        this.listEntry = rules.listEntryOf(check);
    }

    /** Spends the cost if it is allowed, and otherwise counts the refusal towards a ban. */
    VerdictRecord check() {
        KeyState keyState = keyStates.of(check.key(), now);
        remember(keyState, Moment.LONG_AGO);
        VerdictRecord verdict = decide(keyState, true);
        if (!verdict.retryAfter().isZero()) {
            remember(keyState, now.plus(verdict.retryAfter()).nanos());
        }
        return verdict;
    }

    /** Where a bucket starts part full, a key that was forgotten would have to fill it again. */
    private void remember(KeyState keyState, long dueBackAt) {
        if (schedule.longestFirstFill > 0
                && listEntry == ThrottleRules.ListEntry.NEITHER
                && hasRoomFor(keyState)
                && keyState.remember(schedule.longestFirstFill, dueBackAt, rules.policy.remember(), now)) {
            keyStates.markChanged(check.key(), keyState);
        }
    }

    /** The verdict that a check would get. It works on a copy, so it cannot change anything. */
    VerdictRecord look() {
        return decide(keyStates.copyOf(check.key(), now), false);
    }

    private VerdictRecord decide(KeyState keyState, boolean counting) {
        VerdictRecord withoutCounting = decideWithoutCounting(keyState, check.cost());
        if (withoutCounting != null) {
            return withoutCounting;
        }
        KeyCounters counters = keyState.countersUnder(limits, now);
        // A new key that the table has no room for would wait in vain for its bucket to fill.
        if (!counters.fits(check.cost(), now) && (keyState.hasRow || hasRoomFor(keyState))) {
            if (counting && counters.isEstimated()) {
                // The refusal must hold even after the counters that it was worked out from have emptied.
                keyState.spent = counters.confirm();
                keyStates.markChanged(check.key(), keyState);
            }
            boolean startsBan = counting && keyState.strike(rules, now);
            return limited(keyState, counters, check.cost(), startsBan);
        }
        if (!hasRoomFor(keyState)) {
            return tableFull();
        }
        if (counting) {
            keyState.spend(counters, check.cost(), now);
            keyStates.markChanged(check.key(), keyState);
        }
        return verdicts.allowed(counters.peek(0, now));
    }

    /**
     * Spends the amount whether or not it fits, or gives back a negative one. The verdict refuses a key that is now
     * over a limit, with the wait for a check of cost 1.
     */
    VerdictRecord charge(long amount) {
        KeyState keyState = keyStates.of(check.key(), now);
        if (isCounted()) {
            if (!hasRoomFor(keyState) && !(amount < 0 && keyState.hasRow)) {
                return tableFull();
            }
            remember(keyState, Moment.LONG_AGO);
            keyState.spend(keyState.countersUnder(limits, now), amount, now);
            keyStates.markChanged(check.key(), keyState);
        }
        VerdictRecord withoutCounting = decideWithoutCounting(keyState, 1);
        if (withoutCounting != null) {
            return withoutCounting;
        }
        KeyCounters.LimitReading reading = keyState.spent.peek(0, now);
        return reading.roomAt() > now.nanos() ? limited(keyState, keyState.spent, 1, false) : verdicts.allowed(reading);
    }

    /** The verdict that the lists, a ban or the size of the cost decide, or null if it depends on the counters. */
    private @Nullable VerdictRecord decideWithoutCounting(KeyState keyState, long cost) {
        if (listEntry == ThrottleRules.ListEntry.DENIED) {
            return verdicts.refused(Verdict.Outcome.DENIED, limits, now.nanos(), now.nanos());
        }
        if (keyState.isBanned(now)) {
            long admittedAt = listEntry == ThrottleRules.ListEntry.ALLOWED
                    ? keyState.bannedUntil
                    : admittedAt(keyState, cost, keyState.bannedUntil);
            return verdicts.refused(Verdict.Outcome.BANNED, limits, keyState.bannedUntil, admittedAt);
        }
        if (!isCounted()) {
            return verdicts.unlimited();
        }
        for (Limit limit : limits) {
            if (cost > limit.burst()) {
                return rules.policy.shadow()
                        ? verdicts.refused(Verdict.Outcome.LIMITED, List.of(limit), now.nanos(), now.nanos())
                        : verdicts.undecided(Refusal.Reason.COST_TOO_HIGH, Cost.tooHighMessage("cost", cost, limit));
            }
        }
        return null;
    }

    private VerdictRecord limited(KeyState keyState, KeyCounters counters, long cost, boolean startsBan) {
        KeyCounters.LimitReading reading = counters.peek(cost, now);
        return verdicts.limited(reading, admittedAt(keyState, cost, reading.roomAt()), startsBan);
    }

    private long admittedAt(KeyState keyState, long cost, long ifNever) {
        return new AdmissionForecast(keyState, schedule, cost, now).admittedAt(ifNever);
    }

    private VerdictRecord tableFull() {
        long retryAt = now.plus(TABLE_FULL_RETRY_AFTER).nanos();
        return verdicts.refused(Verdict.Outcome.TOO_MANY_KEYS, limits, retryAt, retryAt);
    }

    private boolean isCounted() {
        return listEntry != ThrottleRules.ListEntry.ALLOWED && !limits.isEmpty();
    }

    private boolean hasRoomFor(KeyState keyState) {
        return keyStates.hasRoomFor(keyState, Math.floorDiv(rules.policy.maxKeys() - 1, Partitioning.COUNT) + 1);
    }
}
