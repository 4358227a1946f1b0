package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.link.LinkSet;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * A Pulsar from when it is given a policy until it is deleted. It holds the {@link PulsarState} and the three parts
 * that change it: {@link Admission} lets requests in, {@link Granting} sends permits, and {@link Feedback} applies
 * reports. With a parent or a pool, {@link Claiming} gets their permits and {@link Forwarding} passes reports on.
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
    private final Claiming claiming;
    private final Forwarding forwarding;
    private final OrphanRelease orphans;
    private final WriteAheadPermits writeAheadPermits = new WriteAheadPermits();
    private PulsarMode storedMode;

    private DefinedPulsar(
            PulsarState state,
            Takeover takeover,
            LinkClient client,
            WriteSchedule writes,
            Timeline timeline,
            Moment now) {
        GrantSchedule schedule = new GrantSchedule(state, takeover);
        WriteLeadTime leadTime = new WriteLeadTime();
        this.state = state;
        this.storedMode = state.mode;
        this.claiming = new Claiming(
                state, schedule, leadTime, policy -> new LinkSet(state.name, policy, client, timeline::now));
        this.forwarding = new Forwarding(state, client, timeline::now);
        this.orphans = new OrphanRelease(state, client, forwarding);
        this.granting = new Granting(state, schedule, leadTime, writes, claiming, takeover, now);
        this.admission = new Admission(state, takeover, granting, claiming, forwarding);
        this.feedback = new Feedback(state);
    }

    static DefinedPulsar open(
            String name,
            PulsarEvent.Defined definition,
            LinkClient client,
            WriteSchedule writes,
            Timeline timeline,
            Moment now) {
        PulsarState state = PulsarState.open(name, definition.policy(), now);
        state.template = definition.template();
        return new DefinedPulsar(state, Takeover.NONE, client, writes, timeline, now);
    }

    static DefinedPulsar recover(
            String name,
            StoredPulsar stored,
            LinkClient client,
            WriteSchedule writes,
            Timeline timeline,
            boolean afterOutage) {
        Moment now = timeline.now();
        Checkpoint last = stored.checkpoint().orElseThrow();
        boolean newProcess = !timeline.continuesInProcess(last.mark());
        Takeover takeover =
                Takeover.after(last, newProcess || afterOutage || !stored.line().isEmpty(), now);
        DefinedPulsar defined =
                new DefinedPulsar(PulsarState.recover(name, stored, now), takeover, client, writes, timeline, now);
        if (newProcess) {
            // The upstream was not tried while there was no owner, so a slow-down has not been recovering.
            defined.excludeFromRecovery(takeover.lastWrite(), now);
            defined.orphans.onTakeover(now);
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

    boolean isDefinedBy(PulsarEvent.Defined definition) {
        return definition.policy().equals(state.policy) && definition.template().equals(state.template);
    }

    boolean hasOwnLinks() {
        return !isFromTemplate() && Links.hasAny(state.policy);
    }

    Forwarding.Split split(Operation.OnResource operation, Moment now) {
        return forwarding.split(operation, now);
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
        Policy before = state.policy;
        state.template = definition.template();
        state.redefine(definition.policy(), now);
        granting.revoke();
        claiming.onPolicyChanged(before);
        admission.refuseCostsTooHigh();
    }

    /** Performs any operation that leaves the policy as it is. */
    Result operate(Operation.OnResource operation, String node, Moment now) {
        if (operation instanceof Operation.ApplyReport report) {
            Optional<Refusal> refusal = forwarding.refusalOf(report, now);
            if (refusal.isPresent()) {
                return new Result.Answered(refusal.get());
            }
            feedback.report(report, now);
            return new Result.Done();
        }
        if (operation instanceof Operation.ReleaseOrphans request) {
            orphans.release(request, now);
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
        return new Result.Described(state.toResourceState(node, WaitExplanation.describe(state, claiming, now), now));
    }

    /**
     * Whether an operation that left the mode as it was must be stored before it is acknowledged. A reported cost must
     * be. So must the end of a permit while slots are limited, or a crash would fill its slot again.
     */
    boolean mustBeStored(Operation.OnResource operation, Moment now) {
        boolean slotsLimited = state.hasLimitedSlots(now.nanos());
        if (operation instanceof Operation.ApplyReport report) {
            return slotsLimited || report.hasCost();
        }
        return operation instanceof Operation.CancelRequest
                ? slotsLimited
                : operation instanceof Operation.Reset || operation instanceof Operation.RenewLease;
    }

    void pulse(Moment now) {
        orphans.requestIfDue(now);
        admission.refuseOverdue(now);
        serve(now);
        int waiting = state.line.presentCount();
        admission.refuseUnservable(granting.servedUpTo(now), now);
        if (state.line.presentCount() < waiting) {
            // A request that was refused may have stood before one that fits.
            serve(now);
        }
    }

    private void serve(Moment now) {
        claiming.pulse(now, admission::refuseForLinks);
        granting.pulse(now);
    }

    /** Heartbeats matter only while somebody waits, so an empty line causes no pulse to check them. */
    long nextPulse(Moment now, long heartbeatCheck) {
        long at = Math.min(state.line.nextDrop(), orphans.dueAt());
        if (state.line.presentCount() > 0) {
            // If the line is waiting for a write, the end of that write causes the next pulse.
            long due = granting.isWaitingForWrite()
                    ? Moment.NEVER
                    : Math.min(granting.nextGrant(now), admission.nextDeadline(now));
            at = Math.min(Math.min(at, now.nanos() + MAX_PULSE_INTERVAL), Math.min(due, heartbeatCheck));
        }
        return at;
    }

    boolean hasUnstored() {
        return state.hasUnstored() || granting.hasOpenAllowance() || !state.mode.equals(storedMode);
    }

    /** Whether somebody waits in a line that differs from the stored one. */
    boolean hasUnstoredOrder() {
        return !state.line.isEmpty() && !state.line.changes().isEmpty();
    }

    void forgetUnstoredReports() {
        state.leases.forgetUnstoredReports();
    }

    /** The events that bring the store up to this moment. */
    List<PulsarEvent> beginWrite(Timeline.Mark mark, Duration allowanceLength) {
        admission.refuseOverdue(mark.at());
        state.limiter.keepAmendableFrom(
                () -> state.leases.oldestUnreported(mark.at().nanos()));
        Allowance allowance = granting.beginWrite(allowanceLength, mark.at());
        Checkpoint checkpoint = new Checkpoint(
                mark,
                state.limiter.usage(),
                allowance,
                state.totals,
                state.learned().snapshot(),
                state.backoff);
        PulsarEvent settled = writeAheadPermits.settledEvent(checkpoint, state, granting.writeAhead());
        List<PulsarEvent> events = new ArrayList<>(state.memberPayloads.drain());
        if (!state.mode.equals(storedMode)) {
            events.add(new PulsarEvent.ModeChanged(state.mode));
        }
        events.add(settled);
        storedMode = state.mode;
        state.changed = false;
        return events;
    }

    long nextWriteForPermits() {
        return granting.nextWrite();
    }

    /** Returns whether the write has opened a new allowance. */
    boolean endWrite(Moment now) {
        return granting.endWrite(now);
    }

    void inheritUnsent(Set<String> ids, Moment now) {
        state.leases.endUnlessAskedFor(ids, now);
    }

    Set<String> unsentPermits() {
        return writeAheadPermits.unsent(state);
    }

    void prepareToStop(Moment now) {
        granting.stopRenewingAllowance();
        refuseAll(id -> RefusalRecord.unavailable(id, "the resource's owner is stopping"), now);
    }

    /** Refuses everyone who waits, and gives up the claims that were made for them. */
    void refuseAll(Function<String, Refusal> refusal, Moment now) {
        admission.refuseAllWaiting(refusal, now);
        claiming.close();
    }
}
