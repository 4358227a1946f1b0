package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.BanRule;
import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The counters and the ban of one key, unpacked. */
final class KeyState {
    /**
     * When a key was first checked, which matters only to buckets that do not start full. Such a key is kept until
     * those buckets have filled and it holds nothing else, and then for {@code keptFor} more.
     */
    record FirstSeen(long at, long filledAt, long keptFor) {}

    KeyCounters spent = KeyCounters.empty();

    /** The refusals that count towards a ban. */
    KeyCounters strikes = KeyCounters.empty();

    @Nullable
    FirstSeen firstSeen;

    long bannedUntil = Moment.LONG_AGO;
    long earlierBans;
    long bansRememberedUntil = Moment.LONG_AGO;

    /** Whether the table has the key, or the next write is known to add it. */
    boolean hasRow;

    boolean changed;

    /** The key's counters under these limits. If they are estimated, the key does not hold them yet. */
    KeyCounters countersUnder(List<Limit> limits, Moment now) {
        if (spent.isUnder(limits)) {
            return spent;
        }
        KeyCounters copy = forecast(limits, now);
        if (!copy.isEstimated()) {
            spent = copy; // It holds the same, and saves the next check a copy.
        }
        return copy;
    }

    /** A copy of the counters as they will stand under these limits at that time, if nothing is spent until then. */
    KeyCounters forecast(List<Limit> limits, Moment now, Moment then) {
        return new KeyCounters(spent.images(now), spent.lastSpendAt()).copyUnder(limits, firstSeenAt(now), then);
    }

    KeyCounters forecast(List<Limit> limits, Moment now) {
        return spent.copyUnder(limits, firstSeenAt(now), now);
    }

    /** A key that has spent without being noted did so under limits that start full, and so is not new. */
    private long firstSeenAt(Moment now) {
        return firstSeen != null ? firstSeen.at() : spent.isEmpty() ? now.nanos() : Moment.LONG_AGO;
    }

    /**
     * Remembers the key until it has had time to fill, and at least until {@code dueBackAt}. Returns whether that
     * changes anything.
     */
    boolean remember(long firstFill, long dueBackAt, Duration keptFor, Moment now) {
        FirstSeen before = firstSeen;
        long at = firstSeenAt(now);
        long filledAt = Math.max(at + firstFill, before == null ? dueBackAt : Math.max(before.filledAt(), dueBackAt));
        firstSeen = new FirstSeen(at, Math.min(Moment.NEVER, filledAt), keptFor.toNanos());
        return !firstSeen.equals(before);
    }

    /** Spends on counters from {@link #countersUnder}, or with a negative amount gives back. */
    void spend(KeyCounters counters, long amount, Moment now) {
        if (amount < 0) {
            counters.refund(-amount, now);
        } else {
            counters.spend(amount, now);
        }
        spent = counters.confirm();
    }

    boolean isBanned(Moment now) {
        return bannedUntil > now.nanos();
    }

    /** Counts a refusal. Returns whether it starts a ban. */
    boolean strike(ThrottleRules rules, Moment now) {
        if (rules.strikes.isEmpty() || rules.policy.shadow()) {
            return false;
        }
        changed = true;
        strikes = strikes.isUnder(rules.strikes) ? strikes : strikes.copyUnder(rules.strikes, now.nanos(), now);
        strikes.spend(1, now);
        if (strikes.fits(1, now)) {
            return false;
        }
        BanRule rule = rules.policy.ban().orElseThrow();
        earlierBans = bansRememberedUntil > now.nanos() ? earlierBans : 0;
        banUntil(now.plus(ThrottleRules.banLength(rule, earlierBans++)).nanos());
        bansRememberedUntil = bannedUntil + rule.remember().toNanos();
        return true;
    }

    void banUntil(long end) {
        bannedUntil = end;
        strikes = KeyCounters.empty();
        changed = true;
    }

    void clear() {
        banUntil(Moment.LONG_AGO);
        spent = KeyCounters.empty();
        firstSeen = null;
        bansRememberedUntil = Moment.LONG_AGO;
    }
}
