package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.Limiter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** An {@link Allowance} and what its owner has not yet spent of it. */
final class OpenAllowance {
    final Allowance allowance;

    /** When its write began. */
    final long since;

    private final Map<String, Lease> writeAheadLeft = new HashMap<>();
    private Cost spareLeft;

    OpenAllowance(Allowance allowance, List<Lease> writeAhead, long since) {
        this.allowance = allowance;
        this.since = since;
        this.spareLeft = allowance.spare();
        writeAhead.forEach(lease -> writeAheadLeft.put(lease.id(), lease));
    }

    static OpenAllowance none() {
        return new OpenAllowance(Allowance.NONE, List.of(), Moment.LONG_AGO);
    }

    /** Says which requests it covers in one pulse. The permits of a tick are granted together, or wait together. */
    Predicate<PlaceInLine> coverage(Limiter limiter, Predicate<PlaceInLine> needsWriteAhead, long at) {
        if (at >= allowance.until()) {
            return place -> false;
        }
        boolean spareUsable = limiter.pacing().coversWholeTick(spareLeft);
        return place -> writeAheadFor(place) != null
                || (spareUsable && !needsWriteAhead.test(place) && limiter.covers(spareLeft, place.cost()));
    }

    /** Returns the permit as it was stored, if it is a write-ahead permit. */
    @Nullable
    Lease spend(PlaceInLine place) {
        Lease writeAhead = writeAheadFor(place);
        if (writeAhead == null) {
            spareLeft = spareLeft.excessOver(place.cost());
        } else {
            writeAheadLeft.remove(place.id());
        }
        return writeAhead;
    }

    void revoke() {
        writeAheadLeft.clear();
        spareLeft = Cost.ZERO;
    }

    /** An id may have left the line and come back with another cost. */
    private @Nullable Lease writeAheadFor(PlaceInLine place) {
        Lease writeAhead = writeAheadLeft.get(place.id());
        return writeAhead != null && writeAhead.place().cost().equals(place.cost()) ? writeAhead : null;
    }
}
