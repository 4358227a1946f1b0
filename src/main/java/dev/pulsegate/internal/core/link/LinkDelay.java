package dev.pulsegate.internal.core.link;

import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;

/**
 * A {@link Delay} on the timeline of the resource that has to wait.
 *
 * @param until {@link Moment#NEVER} for a sleep that lasts until the link is woken
 * @param cost that of the claim, since a limit that is too low for it may have room for less
 */
public record LinkDelay(Refusal.Reason reason, long until, Cost cost, String message, long batchSize) {
    static LinkDelay of(Delay notice, Cost cost, Moment now) {
        long until = notice.length().map(length -> now.plus(length).nanos()).orElse(Moment.NEVER);
        return new LinkDelay(notice.reason(), until, cost, notice.message(), notice.batchSize());
    }

    LinkDelay withMessage(String other) {
        return new LinkDelay(reason, until, cost, other, batchSize);
    }

    /** When the sleep ends, if the delay is one. */
    public long awakeAt() {
        return reason == Refusal.Reason.SLEEPING ? until : Moment.LONG_AGO;
    }

    /** When the link has room for a request, as far as this delay shows. */
    public long roomAt(Cost wanted) {
        return reason == Refusal.Reason.EXHAUSTED && cost.excessOver(wanted).isZero() ? until : Moment.LONG_AGO;
    }
}
