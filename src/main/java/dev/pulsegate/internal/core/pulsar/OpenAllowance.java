package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.Limiter;
import dev.pulsegate.internal.core.link.LinkPermit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** An {@link Allowance} and what its owner has not yet spent of it. */
final class OpenAllowance {
    /** A permit that is about to be granted, with its cost as it is counted. */
    record Candidate(PlaceInLine place, Optional<LinkPermit> linkPermit) {}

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

    /** Whether an allowance of the normal length would have ended by then. */
    boolean isInExtensionAt(long at) {
        return at - since >= Allowance.NORMAL_LENGTH.toNanos();
    }

    /** Says which requests it covers in one pulse. The permits of a tick are granted together, or wait together. */
    Predicate<Candidate> coverage(Limiter limiter, Predicate<Candidate> needsWriteAhead, long at) {
        if (at >= allowance.until()) {
            return candidate -> false;
        }
        boolean spareUsable = limiter.pacing().coversWholeTick(spareLeft);
        return candidate -> writeAheadFor(candidate) != null
                || (spareUsable
                        && !needsWriteAhead.test(candidate)
                        && limiter.covers(spareLeft, candidate.place().cost()));
    }

    /** Returns the permit as it was stored, if it is a write-ahead permit. */
    @Nullable
    Lease spend(Candidate candidate) {
        PlaceInLine place = candidate.place();
        Lease writeAhead = writeAheadFor(candidate);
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

    /** An id may have left the line and come back with another cost, and a link's permit may have been replaced. */
    private @Nullable Lease writeAheadFor(Candidate candidate) {
        Lease writeAhead = writeAheadLeft.get(candidate.place().id());
        return writeAhead != null
                        && writeAhead.place().cost().equals(candidate.place().cost())
                        && writeAhead.linkPermit().equals(candidate.linkPermit())
                ? writeAhead
                : null;
    }
}
