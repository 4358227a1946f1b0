package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.pulsar.LineEntry.WaitingCaller;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Adds requests to the line, and handles every request that leaves it without a permit. */
final class Admission {
    /** A request this far past its deadline was held up by the Pulsar itself, and its caller has given up. */
    private static final long OVERDUE_AFTER = Duration.ofSeconds(1).toNanos();

    private record NewRequest(WaitingCaller waiting, boolean tookNewPlace, long arrived) {}

    private final PulsarState state;
    private final Line line;
    private final Takeover takeover;
    private final Granting granting;
    private final Claiming claiming;
    private final Forwarding forwarding;
    private final RefusalRules rules;
    private final DelayNotices notices;
    /** Each of these may still be refused once every request that can be served at once has been served. */
    private final Deque<NewRequest> newRequests = new ArrayDeque<>();

    Admission(PulsarState state, Takeover takeover, Granting granting, Claiming claiming, Forwarding forwarding) {
        this.takeover = takeover;
        this.state = state;
        this.line = state.line;
        this.granting = granting;
        this.claiming = claiming;
        this.forwarding = forwarding;
        this.rules = new RefusalRules(state, claiming);
        this.notices = new DelayNotices(line, rules);
    }

    void acquire(IncomingRequest incoming, Caller caller, Moment now) {
        Request request = incoming.request();
        String id = incoming.id();
        Optional<Refusal> broken = refusalOfChain(incoming);
        if (broken.isPresent()) {
            caller.tell(broken.get(), Duration.ZERO);
            return;
        }
        Lease lease = validLease(id, now);
        if (lease != null && mayBeSentAgain(lease, incoming)) {
            state.leases.sentAgainTo(lease, caller);
            caller.tell(
                    state.permitOf(lease, now),
                    Duration.ofNanos(now.nanos() - lease.granted().nanos()));
            return;
        }
        LineEntry entry = lease == null ? line.find(id) : requeueStalePermit(lease, caller, now);
        boolean isNew = entry == null;
        PlaceInLine asked = PlaceInLine.of(incoming, takeover.ticketFor(incoming, now));
        if (granting.grantAtOnce(asked, caller, now)) {
            return;
        }
        entry = entry == null ? line.add(asked, now.nanos()) : returnTo(entry, asked.cost(), now);
        line.addCaller(entry, caller, now.nanos() + request.maxWait().toNanos(), now.nanos())
                .ifPresent(wait -> newRequests.push(new NewRequest(wait, isNew, now.nanos())));
        refuseIfCostTooHigh(entry);
    }

    /** Once a permit is reported, or has expired at any level, its id stands for a new request. */
    private @Nullable Lease validLease(String id, Moment now) {
        Lease lease = state.leases.find(id);
        if (lease != null
                && lease.linkPermit()
                        .filter(above -> above.hasLostSlot(now.wall()))
                        .isPresent()) {
            freeSlot(lease);
            return null;
        }
        return lease;
    }

    /**
     * A kept place takes the cost of the request that returns to it. One that comes from a lease has only the units
     * that are counted here, and a link may count others.
     */
    private LineEntry returnTo(LineEntry entry, Cost cost, Moment now) {
        if (!entry.waits.isEmpty() || entry.place.cost().equals(cost)) {
            return entry;
        }
        line.remove(entry);
        return line.add(entry.place.withCost(cost), now.nanos());
    }

    /** The {@link LinkRegistry} lets no broken chain in, but deleting a policy can uncover a template's. */
    private Optional<Refusal> refusalOfChain(IncomingRequest incoming) {
        return incoming.claimant()
                .flatMap(claimant -> claimant.chain().then(state.name).fault())
                .map(fault -> RefusalRecord.permanent(incoming.id(), Reason.INVALID_CHAIN, fault));
    }

    /**
     * A permit is not resent if it is stale, or if an earlier owner stored it for a time that may not have come yet.
     * Nor is one from that owner's last write if it rests on a link's permit, which may have been handed back since.
     */
    private boolean mayBeSentAgain(Lease lease, IncomingRequest incoming) {
        long sinceLastWrite = lease.granted().nanos() - takeover.lastWrite();
        boolean storedAhead = state.leases.isUnconfirmed(lease)
                && (lease.linkPermit().isPresent() ? sinceLastWrite >= 0 : sinceLastWrite > 0);
        return !storedAhead
                && incoming.stale().filter(lease.granted().wall()::equals).isEmpty();
    }

    /** A stale permit stays charged if anybody else may have used it. Either way its place is given back. */
    private LineEntry requeueStalePermit(Lease stale, Caller caller, Moment now) {
        if (state.leases.isHeldOnlyBy(stale, caller)) {
            handBack(stale, now);
        } else {
            freeSlot(stale);
        }
        return line.add(stale.place(), now.nanos());
    }

    private void handBack(Lease unused, Moment now) {
        state.handBack(unused, now);
        forwarding.handBack(unused);
    }

    private void freeSlot(Lease lease) {
        state.leases.remove(lease);
        forwarding.freeSlot(lease);
    }

    void withdraw(String id, Caller caller, boolean keepPlace, Moment now) {
        LineEntry entry = line.find(id);
        Lease lease = state.leases.find(id);
        if (entry != null) {
            line.waitOf(entry, caller).ifPresent(wait -> line.leave(wait, keepPlace, now.nanos()));
        } else if (lease != null && state.leases.isHeldOnlyBy(lease, caller)) {
            handBack(lease, now);
            if (keepPlace) {
                line.add(lease.place(), now.nanos());
            }
        } else if (lease != null && !keepPlace && state.leases.isUnconfirmed(lease)) {
            // Nobody else knows this id. An earlier owner charged it with its allowance, so only its slot is freed.
            freeSlot(lease);
        }
    }

    void cancel(String id, Moment now) {
        LineEntry entry = line.find(id);
        Lease lease = state.leases.find(id);
        if (entry != null) {
            refuseAllCallers(entry, RefusalRecord.permanent(id, Reason.CANCELLED, "the request was cancelled"));
        } else if (lease != null) {
            state.handBack(lease, now);
        } else {
            // It is too late for a refund, but a link with a longer lease may still hold a slot for it.
            Optional.ofNullable(state.leases.findForReport(id))
                    .filter(expired -> !expired.reported())
                    .ifPresent(forwarding::freeSlot);
        }
    }

    /** Skips the requests of a Performer that has died or stopped sending heartbeats, but keeps their places. */
    void skipRequestsOf(PerformerId performer, Moment now) {
        List.copyOf(line.waitsOf(performer)).forEach(wait -> line.leave(wait, true, now.nanos()));
    }

    /** Refuses everyone who waits, and keeps their places for whoever owns the resource next. */
    void refuseAllWaiting(Function<String, Refusal> refusal, Moment now) {
        for (WaitingCaller wait = line.earliestDeadline(); wait != null; wait = line.earliestDeadline()) {
            line.leave(wait, true, now.nanos());
            wait.caller().tell(refusal.apply(wait.entry().place.id()), Duration.ZERO);
        }
    }

    /** Refuses the requests whose cost can never fit the limits of a changed policy. */
    void refuseCostsTooHigh() {
        line.present().forEach(this::refuseIfCostTooHigh);
    }

    /** Call this before granting, so that no request that timed out during a stall is served after it. */
    void refuseOverdue(Moment now) {
        for (WaitingCaller wait = line.earliestDeadline();
                wait != null && wait.deadline() + OVERDUE_AFTER < now.nanos();
                wait = line.earliestDeadline()) {
            String why = claiming.describeWait(wait.entry())
                    .map(link -> link + " did not answer in time")
                    .orElse("the resource's owner was held up");
            refuse(wait, RefusalRecord.unavailable(wait.entry().place.id(), why), now);
        }
    }

    /**
     * Call this after granting. It refuses the requests that have timed out, cannot be served in time, or overflow the
     * line. It skips those that arrived or timed out after {@code servedUpTo}, since their permits may only be waiting
     * for a write, and those that await a link's answer.
     */
    void refuseUnservable(long servedUpTo, Moment now) {
        Deque<NewRequest> newestFirst = new ArrayDeque<>(0);
        while (!newRequests.isEmpty() && canBeJudged(newRequests.getLast(), servedUpTo, now)) {
            newestFirst.push(newRequests.removeLast());
        }
        for (NewRequest arrival : newestFirst) {
            if (line.isWaiting(arrival.waiting())) {
                refuseIfUnservable(arrival, now);
            }
        }
        for (WaitingCaller wait = line.earliestDeadline();
                wait != null && wait.deadline() <= servedUpTo && !claiming.isAwaitingAnswer(wait.entry(), now);
                wait = line.earliestDeadline()) {
            Optional<Reason> reason = rules.reasonToRefuse(wait, now.nanos(), now);
            if (reason.isEmpty()) {
                break;
            }
            refuse(wait, rules.refusal(wait.entry(), reason.get(), now), now);
        }
        notices.announceChanges(now);
    }

    /** A request that awaits a link's answer is refused only once it is overdue. */
    long nextDeadline(Moment now) {
        WaitingCaller wait = line.earliestDeadline();
        if (wait == null) {
            return Moment.NEVER;
        }
        return wait.deadline() + (claiming.isAwaitingAnswer(wait.entry(), now) ? OVERDUE_AFTER : 0);
    }

    /** Links that are down must not suspend {@code maxQueue}. */
    private boolean canBeJudged(NewRequest arrival, long servedUpTo, Moment now) {
        boolean awaitsAnswer = claiming.isAwaitingAnswer(arrival.waiting().entry(), now) && !claiming.areLinksDown(now);
        return !line.isWaiting(arrival.waiting()) || (arrival.arrived() <= servedUpTo && !awaitsAnswer);
    }

    /** A claim is bounded by its claimant's own line, and is told to wait where a request might be refused. */
    private void refuseIfUnservable(NewRequest arrival, Moment now) {
        WaitingCaller wait = arrival.waiting();
        if (wait.entry().place.isClaim()) {
            notices.tell(wait.entry(), now);
            return;
        }
        // In SlowDown the rate is rising, so only the policy's own pacing is certain.
        long certainlyHeldUntil = Math.max(now.nanos(), state.limiter.pacing().earliest(Map.of()));
        boolean overflows =
                arrival.tookNewPlace() && line.presentCount() - line.presentClaims() > state.policy.maxQueue();
        rules.reasonToRefuse(wait, certainlyHeldUntil, now)
                .or(() -> overflows ? Optional.of(Reason.QUEUE_FULL) : Optional.empty())
                .ifPresent(reason -> refuse(wait, rules.refusal(wait.entry(), reason, now), now));
    }

    /** Passes on the refusal that every link has given. */
    void refuseForLinks(LineEntry entry, RefusalRecord refusal) {
        refuseAllCallers(entry, refusal.withId(entry.place.id()));
    }

    private void refuseIfCostTooHigh(LineEntry entry) {
        state.limiter
                .whyCostCannotFit(state.costOf(entry.place))
                .ifPresent(why ->
                        refuseAllCallers(entry, RefusalRecord.permanent(entry.place.id(), Reason.COST_TOO_HIGH, why)));
    }

    private void refuseAllCallers(LineEntry entry, Refusal refusal) {
        line.remove(entry).forEach(wait -> sendRefusal(wait, refusal));
    }

    private void refuse(WaitingCaller wait, Refusal refusal, Moment now) {
        line.leave(wait, refusal.reason() == Reason.UNAVAILABLE, now.nanos());
        sendRefusal(wait, refusal);
    }

    private void sendRefusal(WaitingCaller wait, Refusal refusal) {
        // A cost that can never fit is bad input, which changes nothing, not even a total.
        if (refusal.reason() != Reason.COST_TOO_HIGH) {
            state.count(TotalsRecord::plusRefusal);
        }
        wait.caller().tell(refusal, Duration.ZERO);
    }
}
