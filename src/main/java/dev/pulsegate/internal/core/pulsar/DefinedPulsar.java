package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * A Pulsar from when it is given a policy until it is deleted. It holds the {@link PulsarState} and the three parts
 * that change it: {@link Admission} lets requests in, {@link Granting} sends permits, and {@link Feedback} applies
 * reports.
 */
final class DefinedPulsar {
    /**
     * While requests wait, the Pulsar pulses at least this often, because a recovering rate, a template or the wall
     * clock can bring a grant forward.
     */
    private static final long MAX_PULSE_INTERVAL = Duration.ofSeconds(1).toNanos();

    private final PulsarState state;
    private final Granting granting;
    private final Admission admission;

    private final Feedback feedback;
    private final WriteAheadPermits writeAheadPermits = new WriteAheadPermits();
    private PulsarMode storedMode;

    private DefinedPulsar(PulsarState state, Takeover takeover, Moment now) {
        this.state = state;
        this.storedMode = state.mode;
        this.granting = new Granting(state, takeover, now);
        this.admission = new Admission(state, takeover);
        this.feedback = new Feedback(state);
    }

    static DefinedPulsar open(String name, PulsarEvent.Defined definition, Moment now) {
        PulsarState state = PulsarState.open(name, definition.policy(), now);
        state.template = definition.template();
        return new DefinedPulsar(state, Takeover.NONE, now);
    }

    static DefinedPulsar recover(String name, StoredPulsar stored, Clock clock, boolean afterOutage, Moment now) {
        Checkpoint last = stored.checkpoint().orElseThrow();
        boolean newProcess = last.mark().clockId() != clock.id();
        Takeover takeover =
                Takeover.after(last, newProcess || afterOutage || !stored.line().isEmpty(), now);
        DefinedPulsar defined = new DefinedPulsar(PulsarState.recover(name, stored, now), takeover, now);
        if (newProcess) {
            // The upstream was not tried while there was no owner, so a slow-down has not been recovering.
            defined.excludeFromRecovery(takeover.lastWrite(), now);
        }
        return defined;
    }

    private void excludeFromRecovery(long from, Moment now) {
        state.mode = state.mode.onPause(from, now.nanos());
    }

    Admission admission() {
        return admission;
    }

    PulsarMode mode() {
        return state.mode;
    }

    boolean isFromTemplate() {
        return state.template.isPresent();
    }

    /** Whether its policy is the one that this template has now. */
    boolean isFrom(Template template) {
        return template.policy().equals(state.policy) && state.template.equals(Optional.of(template.name()));
    }

    /** Whether deleting it would lose nothing but its totals. */
    boolean isPristine(Moment now) {
        return state.isPristine(now);
    }

    int countWaiting(PerformerId performer) {
        return state.line.waitsOf(performer).size();
    }

    /** Applies the changes that come from the passing of time. */
    void advance(Moment now) {
        state.advance(now);
    }

    void redefine(PulsarEvent.Defined definition, Moment now) {
        state.template = definition.template();
        state.redefine(definition.policy(), now);
        granting.revoke();
        admission.refuseCostsTooHigh();
    }

    /** Performs any operation that leaves the policy as it is. */
    Result operate(Operation.OnResource operation, String node, Moment now) {
        if (operation instanceof Operation.ApplyReport report) {
            feedback.report(report, now);
            return new Result.Done();
        }
        if (operation instanceof Operation.CancelRequest cancel) {
            admission.cancel(cancel.id(), now);
            return new Result.Done();
        }
        if (operation instanceof Operation.RenewLease renew) {
            return new Result.Answered(feedback.renew(renew.id(), now));
        }
        if (operation instanceof Operation.Sleep sleep) {
            feedback.sleep(sleep.duration().map(now::plus), PulsarMode.Cause.OPERATOR, now);
        } else if (operation instanceof Operation.SleepUntil until) {
            feedback.sleep(
                    Optional.of(now.plus(Duration.between(now.wall(), until.end()))), PulsarMode.Cause.OPERATOR, now);
        } else if (operation instanceof Operation.Wake) {
            state.wake(now);
        } else if (operation instanceof Operation.Reset) {
            state.reset(now);
            granting.revoke();
        }
        return new Result.Described(state.toResourceState(node, WaitExplanation.describe(state, now), now));
    }

    /**
     * Whether an operation that left the mode as it was must be stored before it is acknowledged. A reported cost must
     * be. So must the end of a permit while slots are limited, or a crash would fill its slot again.
     */
    boolean mustBeStored(Operation.OnResource operation, Moment now) {
        boolean slotsLimited = state.learned().maxInFlight(state.mode.cuts(), now.nanos()) < Integer.MAX_VALUE;
        if (operation instanceof Operation.ApplyReport report) {
            return slotsLimited || report.hasCost();
        }
        return operation instanceof Operation.CancelRequest
                ? slotsLimited
                : operation instanceof Operation.Reset || operation instanceof Operation.RenewLease;
    }

    void pulse(Moment now) {
        admission.refuseOverdue(now);
        granting.pulse(now);
        int waiting = state.line.presentCount();
        admission.refuseUnservable(granting.servedUpTo(now), now);
        if (state.line.presentCount() < waiting) {
            // A request that was refused may have stood before one that fits.
            granting.pulse(now);
        }
    }

    long nextPulse(Moment now) {
        long at = state.line.nextDrop();
        if (state.line.presentCount() > 0) {
            // If the line is waiting for a write, the end of that write causes the next pulse.
            long due = granting.isWaitingForWrite()
                    ? Moment.NEVER
                    : Math.min(granting.nextGrant(now), admission.nextDeadline());
            at = Math.min(Math.min(at, now.nanos() + MAX_PULSE_INTERVAL), due);
        }
        return at;
    }

    boolean hasUnstored() {
        return state.hasUnstored() || granting.hasOpenAllowance() || !state.mode.equals(storedMode);
    }

    /** The events that bring the store up to this moment. */
    List<PulsarEvent> beginWrite(Timeline.Mark mark) {
        admission.refuseOverdue(mark.at());
        state.limiter.keepAmendableFrom(
                () -> state.leases.oldestUnreported(mark.at().nanos()));
        Allowance allowance = granting.beginWrite(mark.at());
        Checkpoint checkpoint = new Checkpoint(
                mark,
                state.limiter.usage(),
                allowance,
                state.totals,
                state.learned().snapshot(),
                state.backoff);
        PulsarEvent settled = writeAheadPermits.settledEvent(checkpoint, state, granting.writeAhead());
        boolean modeChanged = !state.mode.equals(storedMode);
        storedMode = state.mode;
        state.changed = false;
        return modeChanged ? List.of(new PulsarEvent.ModeChanged(state.mode), settled) : List.of(settled);
    }

    long nextWriteForPermits() {
        return granting.nextWrite();
    }

    /** Returns whether the write has opened a new allowance. */
    boolean endWrite(Moment now) {
        return granting.endWrite(now);
    }

    void inheritUnsent(Set<String> ids, Moment now) {
        state.leases.endUnlessClaimed(ids, now);
    }

    Set<String> unsentPermits() {
        return writeAheadPermits.unsent(state);
    }

    void prepareToStop(Moment now) {

        granting.stopRenewingAllowance();
        admission.refuseAllWaiting(id -> RefusalRecord.unavailable(id, "the resource's owner is stopping"), now);
    }
}
