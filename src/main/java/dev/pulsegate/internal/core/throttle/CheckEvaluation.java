package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Spelling;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides one check by the rules and its key's state, at one moment. */
final class CheckEvaluation {
    /** The retry time when the key table is full. By then a sweep has removed any keys that have expired. */
    private static final Duration TABLE_FULL_RETRY_AFTER = Duration.ofSeconds(10);

    private final String throttle;
    private final ThrottleRules rules;
    private final KeyStates keyStates;
    private final Moment now;

    CheckEvaluation(String throttle, ThrottleRules rules, KeyStates keyStates, Moment now) {
        this.throttle = throttle;
        this.rules = rules;
        this.keyStates = keyStates;
        this.now = now;
    }

    /** Unless {@code charging}, nothing is spent and no refusal is counted. */
    VerdictRecord decide(Check check, boolean charging) {
        TierSchedule schedule = rules.scheduleOf(check);
        if (schedule == null) {
            String advice = Spelling.suggestion(
                    check.tier().orElseThrow(), rules.policy.tiers().keySet());
            return undecided(
                    check,
                    Refusal.Reason.UNKNOWN_TIER,
                    "tier: " + Preconditions.quote(check.tier().orElseThrow()) + " is unknown; "
                            + Preconditions.shorten(advice, 300));
        }
        List<Limit> limits = schedule.limitsAt(now.wall());
        KeyState keyState = keyStates.of(check.key(), now);
        ThrottleRules.ListEntry entry = rules.listEntryOf(check);
        if (entry == ThrottleRules.ListEntry.DENIED) {
            return refusedUntil(check, Verdict.Outcome.DENIED, limits, now.nanos());
        }
        if (keyState.isBanned(now)) {
            return refusedUntil(check, Verdict.Outcome.BANNED, limits, keyState.bannedUntil);
        }
        if (entry == ThrottleRules.ListEntry.ALLOWED || limits.isEmpty()) {
            return verdict(check, Verdict.Outcome.ALLOWED, null, Long.MAX_VALUE, now.wall(), Duration.ZERO, false);
        }
        for (Limit limit : limits) {
            if (check.cost() > limit.burst()) {
                return rules.policy.shadow()
                        ? refusedUntil(check, Verdict.Outcome.LIMITED, List.of(limit), now.nanos())
                        : undecided(
                                check, Refusal.Reason.COST_TOO_HIGH, Cost.tooHighMessage("cost", check.cost(), limit));
            }
        }
        keyState.spent.useLimits(limits, now);
        return count(check, keyState, schedule, charging);
    }

    private VerdictRecord count(Check check, KeyState keyState, TierSchedule schedule, boolean charging) {
        boolean hasRoom =
                keyStates.hasRoomFor(keyState, Math.floorDiv(rules.policy.maxKeys() - 1, Partitioning.COUNT) + 1);
        KeyCounters.LimitReading reading =
                charging && hasRoom ? keyState.spent.charge(check.cost(), now) : keyState.spent.peek(check.cost(), now);
        if (reading.roomAt() > now.nanos()) {
            boolean banned = charging && keyState.strike(rules, now);
            Duration wait = now.until(reading.roomAt());
            wait = schedule.changeBetween(now.wall(), now.wall().plus(wait))
                    .map(change -> Duration.between(now.wall(), change))
                    .orElse(wait);
            return verdict(
                    check,
                    Verdict.Outcome.LIMITED,
                    reading.limit(),
                    reading.remaining(),
                    reading.resetsAt(),
                    banned ? now.until(keyState.bannedUntil) : wait,
                    banned);
        }
        if (!hasRoom) {
            return refusedUntil(
                    check,
                    Verdict.Outcome.TOO_MANY_KEYS,
                    List.of(reading.limit()),
                    now.plus(TABLE_FULL_RETRY_AFTER).nanos());
        }
        if (charging) {
            keyStates.markChanged(check.key(), keyState);
        }
        return verdict(
                check,
                Verdict.Outcome.ALLOWED,
                reading.limit(),
                reading.remaining(),
                reading.resetsAt(),
                Duration.ZERO,
                false);
    }

    private VerdictRecord refusedUntil(Check check, Verdict.Outcome outcome, List<Limit> limits, long until) {
        return verdict(
                check,
                outcome,
                limits.isEmpty() ? null : limits.get(0),
                0,
                now.at(until).wall(),
                now.until(until),
                false);
    }

    private VerdictRecord verdict(
            Check check,
            Verdict.Outcome outcome,
            @Nullable Limit limit,
            long remaining,
            Instant resetsAt,
            Duration retryAfter,
            boolean startsBan) {
        return new VerdictRecord(
                throttle,
                check.key(),
                outcome == Verdict.Outcome.ALLOWED || rules.policy.shadow(),
                outcome,
                limit == null ? 0 : limit.burst(),
                limit == null ? Duration.ZERO : periodOf(limit),
                remaining,
                now.wall(),
                resetsAt,
                retryAfter,
                startsBan,
                Optional.empty());
    }

    /** For a bucket, how long it takes to fill. */
    private static Duration periodOf(Limit limit) {
        Rate rate = limit.rate();
        return limit.burst() == rate.count()
                ? rate.period()
                : Duration.ofNanos((long) ((double) rate.period().toNanos() * limit.burst() / rate.count()));
    }

    private VerdictRecord undecided(Check check, Refusal.Reason reason, String why) {
        return VerdictRecord.undecided(throttle, check.key(), RefusalRecord.permanent("", reason, why));
    }
}
