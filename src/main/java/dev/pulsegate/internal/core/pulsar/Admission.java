package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.adapt.RateCuts;
import dev.pulsegate.internal.core.pulsar.LineEntry.WaitingCaller;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Adds requests to the line, and handles every request that leaves it without a permit. */
final class Admission {
    /** A request this far past its deadline was held up by the Pulsar itself, and its caller has given up. */
    private static final long OVERDUE_AFTER = Duration.ofSeconds(1).toNanos();
    /** The retry time in a refusal when the real one cannot be known. */
    private static final Duration DEFAULT_RETRY_AFTER = Duration.ofMinutes(1);

    private record NewArrival(WaitingCaller waiting, boolean tookNewPlace, long arrived) {}

    private final PulsarState state;
    private final Line line;
    private final Takeover takeover;
    /** New arrivals. Each may still be refused once every request that can be served at once has been served. */
    private final Deque<NewArrival> newArrivals = new ArrayDeque<>();

    Admission(PulsarState state, Takeover takeover) {
        this.takeover = takeover;
        this.state = state;
        this.line = state.line;
    }

    void acquire(IncomingRequest incoming, Caller caller, Moment now) {
        Request request = incoming.request();
        String id = incoming.id();
        // Once it is reported, a permit is used up, and its id stands for a new request.
        Lease lease = state.leases.find(id);
        if (lease != null && mayBeSentAgain(lease, incoming)) {
            state.leases.sentAgainTo(lease, caller);
            caller.tell(
                    state.permitOf(lease),
                    Duration.ofNanos(now.nanos() - lease.granted().nanos()));
            return;
        }
        LineEntry entry = lease == null ? line.find(id) : requeueStalePermit(lease, caller, now);
        boolean isNew = entry == null;
        if (entry == null) {
            entry = line.add(PlaceInLine.of(request, takeover.ticketFor(incoming, now)), now.nanos());
        }
        line.addCaller(entry, caller, now.nanos() + request.maxWait().toNanos(), now.nanos())
                .ifPresent(wait -> newArrivals.push(new NewArrival(wait, isNew, now.nanos())));
        refuseIfCostTooHigh(entry);
    }

    /**
     * A permit is not resent if it is stale, or if an earlier owner stored it for a time that may not have come yet.
     */
    private boolean mayBeSentAgain(Lease lease, IncomingRequest incoming) {
        boolean storedAhead =
                state.leases.isUnconfirmed(lease) && lease.granted().nanos() > takeover.lastWrite();
        return !storedAhead
                && incoming.stale().filter(lease.granted().wall()::equals).isEmpty();
    }

    /** A stale permit stays charged if anybody else may have used it. Either way its place is given back. */
    private LineEntry requeueStalePermit(Lease stale, Caller caller, Moment now) {
        if (state.leases.isHeldOnlyBy(stale, caller)) {
            state.handBack(stale, now);
        } else {
            state.leases.remove(stale);
        }
        return line.add(stale.place(), now.nanos());
    }

    void withdraw(String id, Caller caller, boolean keepPlace, Moment now) {
        LineEntry entry = line.find(id);
        Lease lease = state.leases.find(id);
        if (entry != null) {
            line.waitOf(entry, caller).ifPresent(wait -> line.leave(wait, keepPlace, now.nanos()));
        } else if (lease != null && state.leases.isHeldOnlyBy(lease, caller)) {
            state.handBack(lease, now);
            if (keepPlace) {
                line.add(lease.place(), now.nanos());
            }
        } else if (lease != null && !keepPlace && state.leases.isUnconfirmed(lease)) {
            // Nobody else knows this id. An earlier owner charged it with its allowance, so only its slot is freed.
            state.leases.remove(lease);
        }
    }

    void cancel(String id, Moment now) {
        LineEntry entry = line.find(id);
        Lease lease = state.leases.find(id);
        if (entry != null) {
            refuseAllCallers(entry, RefusalRecord.permanent(id, Reason.CANCELLED, "the request was cancelled"));
        } else if (lease != null) {
            state.handBack(lease, now);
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
            refuse(wait, RefusalRecord.unavailable(wait.entry().place.id(), "the resource's owner was held up"), now);
        }
    }

    /**
     * Call this after granting. It refuses the requests that have timed out, cannot be served in time, or overflow the
     * line. It skips those that arrived or timed out after {@code servedUpTo}, since their permits may only be waiting
     * for a write.
     */
    void refuseUnservable(long servedUpTo, Moment now) {
        Deque<NewArrival> newestFirst = new ArrayDeque<>(0);
        while (!newArrivals.isEmpty()
                && (newArrivals.getLast().arrived() <= servedUpTo
                        || !line.isWaiting(newArrivals.getLast().waiting()))) {
            newestFirst.push(newArrivals.removeLast());
        }
        for (NewArrival arrival : newestFirst) {
            if (line.isWaiting(arrival.waiting())) {
                refuseIfUnservable(arrival, now);
            }
        }
        for (WaitingCaller wait = line.earliestDeadline();
                wait != null && wait.deadline() <= servedUpTo;
                wait = line.earliestDeadline()) {
            Optional<Reason> reason = refusalReason(wait, now.nanos(), now);
            if (reason.isEmpty()) {
                return;
            }
            refuse(wait, reason.get(), now);
        }
    }

    long nextDeadline() {
        WaitingCaller wait = line.earliestDeadline();
        return wait == null ? Moment.NEVER : wait.deadline();
    }

    private void refuseIfUnservable(NewArrival arrival, Moment now) {
        WaitingCaller wait = arrival.waiting();
        // In SlowDown the rate is rising, so only the policy's own pacing is certain.
        long certainlyHeldUntil = Math.max(now.nanos(), state.limiter.pacing().earliest(Map.of()));
        boolean overflows = arrival.tookNewPlace() && line.presentCount() > state.policy.maxQueue();
        refusalReason(wait, certainlyHeldUntil, now)
                .or(() -> overflows ? Optional.of(Reason.QUEUE_FULL) : Optional.empty())
                .ifPresent(reason -> refuse(wait, reason, now));
    }

    /** The reason to refuse the request, if there is one, given that its turn cannot come before {@code earliest}. */
    private Optional<Reason> refusalReason(WaitingCaller wait, long earliest, Moment now) {
        long wakeAt = state.mode.awakeAt();
        boolean timedOut = wait.deadline() <= earliest;
        // A sleep with no end may be ended at any moment, so it is waited out.
        if (wakeAt > Math.max(now.nanos(), wait.deadline()) && (wakeAt != Moment.NEVER || timedOut)) {
            return Optional.of(Reason.SLEEPING);
        }
        // A limit is exhausted, and not merely busy, if it has no room for longer than the whole of the wait.
        long wholeWait = wait.deadline() - wait.entry().since;
        if (roomAt(wait, now) - now.nanos() > wholeWait) {
            return Optional.of(Reason.EXHAUSTED);
        }
        return timedOut ? Optional.of(Reason.TIMEOUT) : Optional.empty();
    }

    private void refuse(WaitingCaller wait, Reason reason, Moment now) {
        String why = switch (reason) {
            case SLEEPING ->
                state.name + " is sleeping"
                        + state.mode
                                .cause()
                                .reason()
                                .map(cause -> ": " + Preconditions.oneLine(cause))
                                .orElse("");
            case EXHAUSTED -> "a limit of " + state.name + " is spent";
            case QUEUE_FULL -> "the line for " + state.name + " is full; maxQueue is " + state.policy.maxQueue();
            default -> "no permit was free within the wait";
        };
        refuse(wait, new RefusalRecord(wait.entry().place.id(), reason, retryAfter(roomAt(wait, now), now), why), now);
    }

    private long roomAt(WaitingCaller wait, Moment now) {
        return state.roomAt(state.costOf(wait.entry().place), now);
    }

    private Duration retryAfter(long room, Moment now) {
        long wakeAt = state.mode.awakeAt() == Moment.NEVER
                ? now.plus(DEFAULT_RETRY_AFTER).nanos()
                : state.mode.awakeAt();
        long paced = Math.max(
                state.limiter.pacing().earliest(state.caps(now)),
                state.mode.cuts().resumeAt());
        long oneTurn = now.nanos() + (long) (1e9 / state.learned().ratePerSecond(RateCuts.NONE, now.nanos()));
        long known = Math.max(wakeAt, Math.max(room, paced));
        return now.until(known > now.nanos() ? known : oneTurn);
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
