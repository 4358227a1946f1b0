package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.Limiter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** An {@link Allowance} as its owner spends it. */
final class OpenAllowance {
    final Allowance whole;

    /** When its write began. */
    final long since;

    private final Map<String, Lease> namedLeft = new HashMap<>();
    private Cost spareLeft;

    OpenAllowance(Allowance whole, List<Lease> named, long since) {
        this.whole = whole;
        this.since = since;
        this.spareLeft = whole.spare();
        named.forEach(lease -> namedLeft.put(lease.id(), lease));
    }

    static OpenAllowance none() {
        return new OpenAllowance(Allowance.NONE, List.of(), Moment.LONG_AGO);
    }

    /** Says which requests it covers in one pulse. The permits of a tick leave together, or wait together. */
    Predicate<PlaceInLine> coverage(Limiter limiter, Predicate<PlaceInLine> needsName, long at) {
        if (at >= whole.until()) {
            return place -> false;
        }
        boolean spareUsable = limiter.pacing().holdsATick(spareLeft);
        return place -> namedFor(place) != null
                || (spareUsable && !needsName.test(place) && limiter.covers(spareLeft, place.cost()));
    }

    /** Returns the permit as it was stored, if it was stored by name. */
    @Nullable
    Lease spend(PlaceInLine place) {
        Lease named = namedFor(place);
        if (named == null) {
            spareLeft = spareLeft.beyond(place.cost());
        } else {
            namedLeft.remove(place.id());
        }
        return named;
    }

    void revoke() {
        namedLeft.clear();
        spareLeft = Cost.ZERO;
    }

    /** An id may have left the line and come back with another cost. */
    private @Nullable Lease namedFor(PlaceInLine place) {
        Lease named = namedLeft.get(place.id());
        return named != null && named.place().cost().equals(place.cost()) ? named : null;
    }
}
