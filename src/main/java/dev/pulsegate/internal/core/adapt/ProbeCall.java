package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;

/** Lets one call go ahead alone, where its answer may well be that no other should follow. */
final class ProbeCall {
    /** How long the call's report is waited for. Zero while no call has to go alone. */
    private long patience;

    private long grantedAt = Moment.NEVER;

    /** Applies to the next call. */
    void require(long waitForReport) {
        patience = waitForReport;
        grantedAt = Moment.NEVER;
    }

    void onGrant(UpstreamCall call) {
        if (grantedAt == Moment.NEVER) {
            grantedAt = call.at();
        } else {
            patience = 0;
        }
    }

    void onHandBack(UpstreamCall call) {
        grantedAt = call.at() == grantedAt ? Moment.NEVER : grantedAt;
    }

    void onReport(UpstreamCall call) {
        if (grantedAt != Moment.NEVER && (call.at() >= grantedAt || !call.isKnown())) {
            patience = 0;
        }
    }

    boolean appliesToNext() {
        return patience != 0 && grantedAt == Moment.NEVER;
    }

    long holdsUntil() {
        return patience == 0 || grantedAt == Moment.NEVER ? Moment.LONG_AGO : grantedAt + patience;
    }
}
