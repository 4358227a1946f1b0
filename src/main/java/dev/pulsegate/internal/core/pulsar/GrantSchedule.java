package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.adapt.LearnedLimits;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.LineDemand;
import dev.pulsegate.internal.core.limit.Pacing;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/** Calculates when the requests in line can be served under the limits, the pacing and the mode. It changes nothing. */
final class GrantSchedule {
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
        LineDemand demand = state.demandOf(head);
        long paced = state.limiter.pacing().dueAt(demand, state.caps(now), now);
        return Math.max(Math.max(earliestGrantAt(0, now), paced), state.roomAt(demand.next(), now));
    }

    /**
     * Simulates serving the line on a copy of the pacing. A wrong forecast is safe, since each permit is checked again
     * when it is granted.
     */
    Forecast forecast(long horizon, Moment now) {
        List<Lease> permits = new ArrayList<>();
        Pacing pacing = state.limiter.pacing().copy();
        Map<String, Double> caps = state.caps(now);
        Cost total = Cost.ZERO;
        Moment at = now;
        for (Iterator<LineEntry> line = state.line.inOrder(); line.hasNext(); ) {
            LineEntry entry = line.next();
            LineDemand demand = state.demandOf(entry);
            total = total.plus(demand.next());
            long due = Math.max(
                    Math.max(earliestGrantAt(permits.size(), now), pacing.dueAt(demand, caps, at)),
                    state.roomAt(total, now));
            if (due > horizon) {
                return new Forecast(permits, due);
            }
            at = now.at(Math.max(at.nanos(), due));
            pacing.take(demand.next(), entry.since, caps, at);
            permits.add(new Lease(entry.place.withCost(demand.next()), at, at.plus(state.policy.lease()), false));
        }
        return new Forecast(permits, Moment.NEVER);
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
