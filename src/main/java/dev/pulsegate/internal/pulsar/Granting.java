package dev.pulsegate.internal.pulsar;

import dev.pulsegate.Permit;
import dev.pulsegate.internal.adapt.UpstreamCall;
import dev.pulsegate.internal.limit.Cost;
import dev.pulsegate.internal.limit.Demand;
import dev.pulsegate.internal.pulsar.Waiter.Wait;
import dev.pulsegate.internal.time.Moment;
import dev.pulsegate.internal.value.TotalsRecord;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends permits to the head of the line, and none that a write has not covered first. While the stored allowance
 * lasts, they leave from memory. When it does not cover the next, all that are due are stored by name and leave after
 * that write.
 */
final class Granting {

    private record Staged(Lease lease, List<Wait> waits) {}

    private final Books books;
    private final List<Staged> staged = new ArrayList<>();
    /** Until this, an earlier owner may still be granting. */
    private final long heldUntil;

    /** Until this, the stored line is waited for and not stepped over. */
    private final long regatherUntil;

    private Allowance allowance = Allowance.NONE;
    private Cost spareLeft = Cost.ZERO;
    private boolean grantedSinceWrite;
    private boolean starved;

    Granting(Books books, Takeover takeover, Moment now) {
        Allowance unsettled = takeover.unsettled();
        this.books = books;
        this.heldUntil = unsettled.until();
        this.regatherUntil = books.line.awayCount() > 0 ? takeover.regatherUntil() : Moment.LONG_AGO;
        if (!unsettled.total().isZero()) {
            Moment until = now.at(heldUntil);
            books.meter.spend(books.meter.units().counted(unsettled.total()), until);
            books.meter.pacing().postponeTo(until);
            assumeInFlight(unsettled.spare().plain(), until);
            books.changed = true;
        }
    }

    /** Under ids that no request can have. */
    private void assumeInFlight(long permits, Moment until) {
        long most = Math.min(permits, books.policy.maxInFlight().orElse(0));
        for (int i = 0; i < most; i++) {
            Place place = new Place("~" + until.nanos() + "~" + i, 0, Cost.ZERO, 0, "");
            books.leases.put(new Lease(place, until, until.plus(books.policy.lease()), false));
        }
    }

    /** Grants what is due, as far as the allowance goes. */
    void pulse(Moment now) {
        boolean usable = now.nanos() < allowance.until() && books.meter.pacing().holdsATick(spareLeft);
        starved = false;
        for (Waiter head = due(Cost.ZERO, now); head != null; head = due(Cost.ZERO, now)) {
            if (!usable || !books.meter.covers(spareLeft, books.costOf(head.place))) {
                starved = true;
                return;
            }
            Staged grant = take(head, now);
            spareLeft = spareLeft.beyond(grant.lease().place().cost());
            release(grant, now);
        }
    }

    /** Whether a permit is due that needs a write first. */
    boolean isStarved() {
        return starved;
    }

    /** Whether the stored allowance would cost a successor anything. */
    boolean isUnsettled() {
        return !allowance.total().isZero();
    }

    /** Grants nothing more from memory, because the allowance was sized for another policy. */
    void revoke() {
        spareLeft = Cost.ZERO;
    }

    /** Stages what is due and returns the allowance to store. Nothing else may be done until {@link #endWrite}. */
    Allowance beginWrite(Moment now) {
        Cost named = Cost.ZERO;
        for (Waiter head = due(named, now); head != null; head = due(named, now)) {
            Staged grant = take(head, now);
            books.leases.put(grant.lease());
            staged.add(grant);
            named = named.plus(grant.lease().place().cost());
        }
        long until = now.nanos() + Allowance.LENGTH.toNanos();
        boolean busy = grantedSinceWrite || !staged.isEmpty();
        boolean canGoOn = books.mode.awakeAt() < until && heldUntil <= now.nanos();
        spareLeft = busy && canGoOn ? books.meter.allowanceFor(Allowance.LENGTH) : Cost.ZERO;
        allowance = new Allowance(named, spareLeft, staged.isEmpty() && spareLeft.isZero() ? heldUntil : until);
        starved = false;
        return allowance;
    }

    /** Sends the staged permits, unless the write took so long that another owner may have taken over. */
    void endWrite(Moment now) {
        if (!staged.isEmpty() && now.nanos() < allowance.until()) {
            staged.forEach(grant -> release(grant, now));
            books.meter.pacing().postponeTo(now);
            staged.clear();
        }
        unstage(now);
        grantedSinceWrite = false;
    }

    /** Puts the staged requests back in their places. */
    void unstage(Moment now) {
        for (Staged grant : staged) {
            books.leases.remove(grant.lease());
            books.controller.onHandBack(grant.lease().call());
            Waiter waiter = books.line.add(grant.lease().place(), now.nanos());
            grant.waits().forEach(wait -> books.line.attend(waiter, wait.caller(), wait.deadline(), now.nanos()));
        }
        staged.clear();
    }

    /** Makes the next allowance an empty one, so that a successor need not wait. */
    void windDown() {
        grantedSinceWrite = false;
    }

    /** When the head of the line can be served, or the rate that says so jumps. */
    long nextGrant(Moment now) {
        Waiter head = books.line.head();
        return head == null
                ? Moment.NEVER
                : Math.min(books.mode.cuts().nextJump(now.nanos()), grantAt(head, Cost.ZERO, now));
    }

    private @Nullable Waiter due(Cost unspent, Moment now) {
        Waiter head = books.line.head();
        return head != null && grantAt(head, unspent, now) <= now.nanos() ? head : null;
    }

    /** {@code unspent} is the cost of staged permits, which are charged only when they leave. */
    private long grantAt(Waiter head, Cost unspent, Moment now) {
        long at = Math.max(heldUntil, books.mode.awakeAt());
        at = Math.max(at, Math.max(books.mode.cuts().resumeAt(), books.learned().singleCallUntil()));
        if (books.line.awayCount() > 0) {
            at = Math.max(at, regatherUntil);
        }
        if (books.leases.inFlight() >= books.learned().maxInFlight(books.mode.cuts(), now.nanos())) {
            at = Math.max(at, books.leases.nextExpiry());
        }
        Demand demand = books.demandOf(head);
        Cost cost = demand.next();
        at = Math.max(at, books.meter.pacing().dueAt(demand, books.caps(now), now));
        at = Math.max(at, books.learned().roomAt(cost.plain(), cost.units(), now.nanos()));
        return Math.max(at, books.meter.roomAt(unspent.plus(cost), now));
    }

    private Staged take(Waiter head, Moment now) {
        Cost cost = books.costOf(head.place);
        books.meter.pacing().take(cost, head.since, books.caps(now), now);
        UpstreamCall call =
                books.controller.onGrant(cost.plain(), cost.units(), books.leases.inFlight() + 1, now.nanos());
        Lease lease = new Lease(head.place.costing(cost), now, now.plus(books.policy.lease()), false, call);
        return new Staged(lease, books.line.serve(head));
    }

    /** Charges the permit at the moment that it leaves, which for a staged one is later than the time written on it. */
    private void release(Staged grant, Moment now) {
        Lease lease = grant.lease().chargedAt(now.nanos());
        books.leases.put(lease);
        if (grant.waits().size() == 1) {
            books.leases.sentOnlyTo(lease, grant.waits().get(0).caller());
        }
        books.meter.spend(lease.place().cost(), now);
        books.count(TotalsRecord::plusGrant);
        grantedSinceWrite = true;
        Permit permit = books.permitOf(lease);
        grant.waits().forEach(wait -> wait.caller().tell(permit, Duration.ZERO));
    }
}
