package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;

/**
 * Lets one call go ahead alone and holds the others until it is reported, because its answer may show that no other
 * should follow.
 */
final class ProbeCall {
    /** How long to wait for the call's report. Zero while no call has to go alone. */
    private long reportTimeout;

    private long grantedAt = Moment.NEVER;

    /** Makes the next call go alone. */
    void require(long timeout) {
        reportTimeout = timeout;
        grantedAt = Moment.NEVER;
    }

    void onGrant(UpstreamCall call) {
        if (grantedAt == Moment.NEVER) {
            grantedAt = call.at();
        } else {
            reportTimeout = 0;
        }
    }

    void onHandBack(UpstreamCall call) {
        grantedAt = call.at() == grantedAt ? Moment.NEVER : grantedAt;
    }

    void onReport(UpstreamCall call) {
        if (grantedAt != Moment.NEVER && (call.at() >= grantedAt || !call.isKnown())) {
            reportTimeout = 0;
        }
    }

    boolean appliesToNext() {
        return reportTimeout != 0 && grantedAt == Moment.NEVER;
    }

    long holdsUntil() {
        return reportTimeout == 0 || grantedAt == Moment.NEVER ? Moment.LONG_AGO : grantedAt + reportTimeout;
    }
}
