package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.link.Delay;
import java.time.Duration;

/**
 * Tells the claims in line why they wait. Each is told once when it is not served at once. All are told again when a
 * sleep or a long wait for quota begins, ends early or changes its end, since their claimants refuse requests by it.
 */
final class DelayNotices {
    /** Every permit of a busy line moves the time at which there is room, so a shorter wait is not announced. */
    private static final long SHORTEST_EXHAUSTION = Duration.ofSeconds(5).toNanos();

    /** The end of one delay drifts by a round trip whenever it is passed on. */
    private static final long SAME_END_WITHIN = Duration.ofMillis(100).toNanos();

    private final Line line;
    private final RefusalRules rules;

    private long announcedEnd = Moment.LONG_AGO;

    DelayNotices(Line line, RefusalRules rules) {
        this.line = line;
        this.rules = rules;
    }

    void tell(LineEntry claim, Moment now) {
        Delay delay = rules.delayOf(claim, now);
        claim.delayTold = true;
        claim.waits.forEach(wait -> wait.caller().tellDelay(delay));
    }

    void announceChanges(Moment now) {
        LineEntry head = line.head();
        if (head == null || line.presentClaims() == 0) {
            return;
        }
        Delay delay = rules.delayOf(head, now);
        long end = delay.reason() == Reason.TIMEOUT
                ? now.nanos()
                : delay.length().map(length -> now.nanos() + length.toNanos()).orElse(Moment.NEVER);
        boolean isLong = delay.reason() == Reason.SLEEPING || end - now.nanos() > SHORTEST_EXHAUSTION;
        boolean endsEarlier = end < announcedEnd - SAME_END_WITHIN;
        if (endsEarlier || (isLong && end > announcedEnd + SAME_END_WITHIN)) {
            announcedEnd = end;
            line.present().stream().filter(entry -> entry.delayTold).forEach(claim -> tell(claim, now));
        }
    }
}
