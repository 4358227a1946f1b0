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

/** Says when those in line can be served under the limits, the pacing and the mode. It changes nothing. */
final class GrantSchedule {
    /**
     * The permits that are expected to fall due, in order. Each is dated by when it does.
     *
     * @param nextAt when the first request after them does
     */
    record Forecast(List<Lease> permits, long nextAt) {}

    private final PulsarState books;

    /** Until this, an earlier owner may still be granting. */
    private final long heldUntil;

    /** Until this, the stored line is waited for and not stepped over. */
    private final long regatherUntil;

    GrantSchedule(PulsarState books, Takeover takeover) {
        this.books = books;
        this.heldUntil = takeover.unsettled().until();
        this.regatherUntil = books.line.awayCount() > 0 ? takeover.regatherUntil() : Moment.LONG_AGO;
    }

    long dueAt(Waiter head, Moment now) {
        LineDemand demand = books.demandOf(head);
        long paced = books.meter.pacing().dueAt(demand, books.caps(now), now);
        return Math.max(Math.max(openAt(0, now), paced), books.roomAt(demand.next(), now));
    }

    /**
     * Plays the line forward on a copy of the pacing. A wrong guess is safe, since each permit is checked as it leaves.
     */
    Forecast forecast(long horizon, Moment now) {
        List<Lease> permits = new ArrayList<>();
        Pacing pacing = books.meter.pacing().copy();
        Map<String, Double> caps = books.caps(now);
        Cost total = Cost.ZERO;
        Moment at = now;
        for (Iterator<Waiter> line = books.line.inOrder(); line.hasNext(); ) {
            Waiter waiter = line.next();
            LineDemand demand = books.demandOf(waiter);
            total = total.plus(demand.next());
            long due = Math.max(
                    Math.max(openAt(permits.size(), now), pacing.dueAt(demand, caps, at)), books.roomAt(total, now));
            if (due > horizon) {
                return new Forecast(permits, due);
            }
            at = now.at(Math.max(at.nanos(), due));
            pacing.take(demand.next(), waiter.since, caps, at);
            permits.add(new Lease(waiter.place.costing(demand.next()), at, at.plus(books.policy.lease()), false));
        }
        return new Forecast(permits, Moment.NEVER);
    }

    /** When a permit of any cost may leave, with this many others going before it. */
    private long openAt(int ahead, Moment now) {
        LearnedLimits learned = books.learned();
        long at = Math.max(heldUntil, books.mode.awakeAt());
        at = Math.max(at, Math.max(books.mode.cuts().resumeAt(), learned.singleCallUntil()));
        if (books.line.awayCount() > 0) {
            at = Math.max(at, regatherUntil);
        }
        boolean slotsFull = books.leases.inFlight() + ahead >= learned.maxInFlight(books.mode.cuts(), now.nanos());
        if (ahead > 0 && (slotsFull || learned.nextCallGoesAlone())) {
            return Moment.NEVER;
        }
        return slotsFull ? Math.max(at, books.leases.nextExpiry()) : at;
    }
}
