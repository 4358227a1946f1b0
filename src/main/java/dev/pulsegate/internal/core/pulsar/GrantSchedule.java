package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.adapt.LearnedLimits;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.LineDemand;
import dev.pulsegate.internal.core.limit.Pacing;
import dev.pulsegate.internal.core.link.Links;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** Calculates when the requests in line can be served under the limits, the pacing and the mode. It changes nothing. */
final class GrantSchedule {
    /**
     * A resource with links runs this far ahead of its pacing, though never ahead of its counters. Otherwise its next
     * claim would always reach an equally fast link just too late for that link's next permit.
     */
    private static final long ROUND_TRIP = Duration.ofMillis(10).toNanos();

    /** A wait for a link of more than this many of the resource's own intervals is not made up for. */
    private static final int MAX_INTERVALS_LATE = 4;

    /**
     * The permits that are expected to fall due, in order. Each has its due time as its grant time.
     *
     * @param nextAt when the first request after them falls due
     */
    record Forecast(List<Lease> permits, long nextAt) {}

    private final PulsarState state;

    /** An earlier owner may still be granting until this time. */
    private final long heldUntil;

    /** Until this time, the Pulsar waits for the callers of the stored line to reconnect instead of skipping them. */
    private final long reconnectUntil;

    GrantSchedule(PulsarState state, Takeover takeover) {
        this.state = state;
        this.heldUntil = takeover.unsettled().until();
        this.reconnectUntil = state.line.awayCount() > 0 ? takeover.reconnectUntil() : Moment.LONG_AGO;
    }

    long dueAt(LineEntry head, Moment now) {
        return dueAt(state.demandOf(head), now);
    }

    long dueAt(LineDemand demand, Moment now) {
        long paced = pacedAt(demand, now) - pacingLead();
        return Math.max(Math.max(earliestGrantAt(0, now), paced), state.roomAt(demand.next(), now));
    }

    /**
     * The slot in the pacing for a head whose link has granted. A busy link grants a little after each slot, and if the
     * pacing started afresh every time, the resource would get neither its own rate nor its share. So it makes up for
     * that wait, by one permit at most. After a long wait, such as for a sleep, it does start afresh.
     */
    Moment slotAfterLink(LineEntry head, Moment now) {
        LineDemand demand = state.demandOf(head);
        long slot = Math.max(pacedAt(demand, now), head.clearedSince);
        long interval = state.limiter.pacing().intervalAfter(demand.next(), state.caps(now));
        boolean waitedLong = (now.nanos() - slot) / MAX_INTERVALS_LATE > interval;
        return waitedLong ? now : now.at(Math.max(slot, now.nanos() - interval));
    }

    private long pacedAt(LineDemand demand, Moment now) {
        return state.limiter.pacing().dueAt(demand, state.caps(now), now);
    }

    private long pacingLead() {
        return Links.hasAny(state.policy) ? ROUND_TRIP : 0;
    }

    Forecast forecast(long horizon, Moment now) {
        List<Lease> permits = new ArrayList<>();
        long nextAt = simulate(horizon, Integer.MAX_VALUE, now, (entry, at) -> permits.add(leaseOf(entry, at)));
        return new Forecast(permits, nextAt);
    }

    Lease leaseOf(LineEntry entry, Moment granted) {
        return new Lease(
                entry.place.withCost(state.costOf(entry.place)), granted, granted.plus(state.policy.lease()), false);
    }

    /**
     * Simulates serving the line on a copy of the pacing, and returns when the first request that was not served falls
     * due. A wrong result is safe, since each permit is checked again when it is granted.
     */
    long simulate(long horizon, int most, Moment now, BiConsumer<LineEntry, Moment> onServed) {
        Pacing pacing = state.limiter.pacing().copy();
        Map<String, Double> caps = state.caps(now);
        long lead = pacingLead();
        Cost total = Cost.ZERO;
        Moment at = now;
        Iterator<LineEntry> line = state.line.inOrder();
        for (int served = 0; served < most && line.hasNext(); served++) {
            LineEntry entry = line.next();
            LineDemand demand = state.demandOf(entry);
            total = total.plus(demand.next());
            long paced = pacing.dueAt(demand, caps, at);
            long due = Math.max(Math.max(earliestGrantAt(served, now), paced - lead), state.roomAt(total, now));
            if (due > horizon) {
                return due;
            }
            at = at.notBefore(due);
            pacing.take(demand.next(), entry.since, caps, at.notBefore(paced));
            onServed.accept(entry, at);
        }
        return Moment.NEVER;
    }

    /** The earliest time at which a permit of any cost may be granted, if this many others go before it. */
    private long earliestGrantAt(int ahead, Moment now) {
        LearnedLimits learned = state.learned();
        long at = Math.max(heldUntil, state.mode.awakeAt());
        at = Math.max(at, Math.max(state.mode.cuts().resumeAt(), learned.probeCallUntil()));
        if (state.line.awayCount() > 0) {
            at = Math.max(at, reconnectUntil);
        }
        boolean slotsFull = state.leases.inFlight() + ahead >= learned.maxInFlight(state.mode.cuts(), now.nanos());
        if (ahead > 0 && (slotsFull || learned.nextCallIsProbe())) {
            return Moment.NEVER;
        }
        return slotsFull ? Math.max(at, state.leases.nextExpiry()) : at;
    }
}
