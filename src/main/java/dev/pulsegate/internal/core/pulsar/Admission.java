package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.adapt.RateCuts;
import dev.pulsegate.internal.core.pulsar.Waiter.Wait;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Lets requests into the line, and sees out all those that leave it without a permit. */
final class Admission {
    /** A request this far past its deadline was held up by the Pulsar itself, and its caller has given up. */
    private static final long OVERDUE = Duration.ofSeconds(1).toNanos();
    /** What a caller is told when nobody can know when to return. */
    private static final Duration UNKNOWN_WAIT = Duration.ofMinutes(1);

    private record Newcomer(Wait waiting, boolean tookNewPlace, long arrived) {}

    private final PulsarState state;
    private final Line line;
    private final Takeover takeover;
    /** Those that have joined and may yet find no room, once everyone who can be served at once has been. */
    private final Deque<Newcomer> newcomers = new ArrayDeque<>();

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
        Waiter waiter = lease == null ? line.find(id) : replace(lease, caller, now);
        boolean isNew = waiter == null;
        if (waiter == null) {
            waiter = line.add(PlaceInLine.of(request, takeover.ticketFor(incoming, now)), now.nanos());
        }
        line.attend(waiter, caller, now.nanos() + request.maxWait().toNanos(), now.nanos())
                .ifPresent(wait -> newcomers.push(new Newcomer(wait, isNew, now.nanos())));
        refuseIfMisfit(waiter);
    }

    /** Not if it is stale, nor if an earlier owner stored it ahead of its time, which may not have come yet. */
    private boolean mayBeSentAgain(Lease lease, IncomingRequest incoming) {
        boolean storedAhead =
                state.leases.isUnconfirmed(lease) && lease.granted().nanos() > takeover.lastWrite();
        return !storedAhead
                && incoming.stale().filter(lease.granted().wall()::equals).isEmpty();
    }

    /** A stale permit stays charged if anybody else may have used it. Either way its place is given back. */
    private Waiter replace(Lease stale, Caller caller, Moment now) {
        if (state.leases.isHeldOnlyBy(stale, caller)) {
            state.handBack(stale, now);
        } else {
            state.leases.remove(stale);
        }
        return line.add(stale.place(), now.nanos());
    }

    void withdraw(String id, Caller caller, boolean keepPlace, Moment now) {
        Waiter waiter = line.find(id);
        Lease lease = state.leases.find(id);
        if (waiter != null) {
            line.waitOf(waiter, caller).ifPresent(wait -> line.leave(wait, keepPlace, now.nanos()));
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
        Waiter waiter = line.find(id);
        Lease lease = state.leases.find(id);
        if (waiter != null) {
            refuseAll(waiter, RefusalRecord.outright(id, Reason.CANCELLED, "the request was cancelled"));
        } else if (lease != null) {
            state.handBack(lease, now);
        }
    }

    /** Steps over the requests of a performer that has died or fallen silent. */
    void stepOver(PerformerId performer, Moment now) {
        List.copyOf(line.waitsOf(performer)).forEach(wait -> line.leave(wait, true, now.nanos()));
    }

    /** Refuses everyone who waits, and keeps their places for whoever owns the resource next. */
    void dismiss(Function<String, Refusal> refusal, Moment now) {
        for (Wait wait = line.mostUrgent(); wait != null; wait = line.mostUrgent()) {
            line.leave(wait, true, now.nanos());
            wait.caller().tell(refusal.apply(wait.waiter().place.id()), Duration.ZERO);
        }
    }

    /** Refuses those whose cost no longer fits after a change of policy. */
    void refuseMisfits() {
        line.present().forEach(this::refuseIfMisfit);
    }

    /** To be done before granting, so that nothing which timed out during a stall is served after it. */
    void refuseOverdue(Moment now) {
        for (Wait wait = line.mostUrgent();
                wait != null && wait.deadline() + OVERDUE < now.nanos();
                wait = line.mostUrgent()) {
            refuse(wait, RefusalRecord.unavailable(wait.waiter().place.id(), "the resource's owner was held up"), now);
        }
    }

    /**
     * To be done after granting: refuses those whose turn has not come in time, or cannot, or who find no room. Those
     * who arrived or timed out after {@code servedUpTo} are left, since their permits may only be waiting for a write.
     */
    void refuseHopeless(long servedUpTo, Moment now) {
        Deque<Newcomer> newestFirst = new ArrayDeque<>(0);
        while (!newcomers.isEmpty()
                && (newcomers.getLast().arrived() <= servedUpTo
                        || !line.isWaiting(newcomers.getLast().waiting()))) {
            newestFirst.push(newcomers.removeLast());
        }
        for (Newcomer newcomer : newestFirst) {
            if (line.isWaiting(newcomer.waiting())) {
                judge(newcomer, now);
            }
        }
        for (Wait wait = line.mostUrgent(); wait != null && wait.deadline() <= servedUpTo; wait = line.mostUrgent()) {
            Optional<Reason> reason = reasonAgainst(wait, now.nanos(), now);
            if (reason.isEmpty()) {
                return;
            }
            refuse(wait, reason.get(), now);
        }
    }

    long nextDeadline() {
        Wait wait = line.mostUrgent();
        return wait == null ? Moment.NEVER : wait.deadline();
    }

    private void judge(Newcomer newcomer, Moment now) {
        Wait wait = newcomer.waiting();
        // In SlowDown the rate is rising, so only the policy's own pacing is certain.
        long certainlyHeldUntil = Math.max(now.nanos(), state.limiter.pacing().earliest(Map.of()));
        boolean overflows = newcomer.tookNewPlace() && line.presentCount() > state.policy.maxQueue();
        reasonAgainst(wait, certainlyHeldUntil, now)
                .or(() -> overflows ? Optional.of(Reason.QUEUE_FULL) : Optional.empty())
                .ifPresent(reason -> refuse(wait, reason, now));
    }

    /** Why the wait is over or in vain, if it is, given that its turn cannot come before {@code earliest}. */
    private Optional<Reason> reasonAgainst(Wait wait, long earliest, Moment now) {
        long awake = state.mode.awakeAt();
        boolean timedOut = wait.deadline() <= earliest;
        // A sleep with no end may be ended at any moment, so it is waited out.
        if (awake > Math.max(now.nanos(), wait.deadline()) && (awake != Moment.NEVER || timedOut)) {
            return Optional.of(Reason.SLEEPING);
        }
        // A limit is exhausted, and not merely busy, if it has no room for longer than the whole of the wait.
        long wholeWait = wait.deadline() - wait.waiter().since;
        if (roomFor(wait, now) - now.nanos() > wholeWait) {
            return Optional.of(Reason.EXHAUSTED);
        }
        return timedOut ? Optional.of(Reason.TIMEOUT) : Optional.empty();
    }

    private void refuse(Wait wait, Reason reason, Moment now) {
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
        refuse(
                wait,
                new RefusalRecord(wait.waiter().place.id(), reason, retryAfter(roomFor(wait, now), now), why),
                now);
    }

    private long roomFor(Wait wait, Moment now) {
        return state.roomAt(state.costOf(wait.waiter().place), now);
    }

    private Duration retryAfter(long room, Moment now) {
        long awake =
                state.mode.awakeAt() == Moment.NEVER ? now.plus(UNKNOWN_WAIT).nanos() : state.mode.awakeAt();
        long paced = Math.max(
                state.limiter.pacing().earliest(state.caps(now)),
                state.mode.cuts().resumeAt());
        long oneTurn = now.nanos() + (long) (1e9 / state.learned().ratePerSecond(RateCuts.NONE, now.nanos()));
        long known = Math.max(awake, Math.max(room, paced));
        return now.until(known > now.nanos() ? known : oneTurn);
    }

    private void refuseIfMisfit(Waiter waiter) {
        state.limiter
                .misfit(state.costOf(waiter.place))
                .ifPresent(
                        why -> refuseAll(waiter, RefusalRecord.outright(waiter.place.id(), Reason.COST_TOO_HIGH, why)));
    }

    private void refuseAll(Waiter waiter, Refusal refusal) {
        line.remove(waiter).forEach(wait -> tell(wait, refusal));
    }

    private void refuse(Wait wait, Refusal refusal, Moment now) {
        line.leave(wait, refusal.reason() == Reason.UNAVAILABLE, now.nanos());
        tell(wait, refusal);
    }

    private void tell(Wait wait, Refusal refusal) {
        // A cost that can never fit is bad input, which changes nothing, not even a total.
        if (refusal.reason() != Reason.COST_TOO_HIGH) {
            state.count(TotalsRecord::plusRefusal);
        }
        wait.caller().tell(refusal, Duration.ZERO);
    }
}
