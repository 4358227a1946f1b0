package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.BanRule;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.util.List;

/** The counters and the ban of one key, unpacked. */
final class KeyState {
    KeyCounters spent;

    /** The refusals that count towards a ban. */
    KeyCounters strikes;

    long bannedUntil = Moment.LONG_AGO;
    long earlierBans;
    long bansRememberedUntil = Moment.LONG_AGO;

    /** Whether the table has the key, or the next write is known to add it. */
    boolean hasRow;

    boolean changed;

    KeyState(List<KeyCounters.Image> spent, List<KeyCounters.Image> strikes) {
        this.spent = new KeyCounters(spent);
        this.strikes = new KeyCounters(strikes);
    }

    static KeyState blank() {
        return new KeyState(List.of(), List.of());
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
        if (strikes.useLimits(rules.strikes, now).charge(1, now).remaining() > 0) {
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
        strikes = new KeyCounters(List.of());
        changed = true;
    }

    void clear() {
        banUntil(Moment.LONG_AGO);
        spent = new KeyCounters(List.of());
        bansRememberedUntil = Moment.LONG_AGO;
    }
}
