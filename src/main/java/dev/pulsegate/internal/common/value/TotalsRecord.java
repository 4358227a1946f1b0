package dev.pulsegate.internal.common.value;

import dev.pulsegate.ResourceState;

/** The implementation of {@link ResourceState.Totals}. */
public record TotalsRecord(long granted, long refused, long slowDowns, long sleeps) implements ResourceState.Totals {
    public static final TotalsRecord ZERO = new TotalsRecord(0, 0, 0, 0);

    public TotalsRecord plusGrant() {
        return new TotalsRecord(granted + 1, refused, slowDowns, sleeps);
    }

    public TotalsRecord minusGrant() {
        return new TotalsRecord(Math.max(0, granted - 1), refused, slowDowns, sleeps);
    }

    public TotalsRecord plusRefusal() {
        return new TotalsRecord(granted, refused + 1, slowDowns, sleeps);
    }

    public TotalsRecord plusSlowDown() {
        return new TotalsRecord(granted, refused, slowDowns + 1, sleeps);
    }

    public TotalsRecord plusSleep() {
        return new TotalsRecord(granted, refused, slowDowns, sleeps + 1);
    }
}
