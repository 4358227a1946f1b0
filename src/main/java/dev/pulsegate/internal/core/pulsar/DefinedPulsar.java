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

/** A Pulsar for as long as it has a policy: its books, and the three parts that work on them. */
final class DefinedPulsar {
    /**
     * With a line it looks again this often: a recovering rate, a template or the wall clock can bring a grant forward.
     */
    private static final long LONGEST_WAIT = Duration.ofSeconds(1).toNanos();

    final PulsarState books;
    final Granting granting;
    final Admission admission;

    private final Feedback feedback;
    private final WriteAheadPermits namedPermits = new WriteAheadPermits();
    private PulsarMode storedMode;

    private DefinedPulsar(PulsarState books, Takeover takeover, Moment now) {
        this.books = books;
        this.storedMode = books.mode;
        this.granting = new Granting(books, takeover, now);
        this.admission = new Admission(books, takeover);
        this.feedback = new Feedback(books);
    }

    static DefinedPulsar open(String name, PulsarEvent.Defined definition, Moment now) {
        PulsarState books = PulsarState.open(name, definition.policy(), now);
        books.template = definition.template();
        return new DefinedPulsar(books, Takeover.NONE, now);
    }

    static DefinedPulsar recover(String name, StoredPulsar stored, Clock clock, boolean afterOutage, Moment now) {
        Checkpoint last = stored.balance().orElseThrow();
        boolean newProcess = last.mark().clockId() != clock.id();
        Takeover takeover =
                Takeover.after(last, newProcess || afterOutage || !stored.line().isEmpty(), now);
        DefinedPulsar running = new DefinedPulsar(PulsarState.recover(name, stored, now), takeover, now);
        if (newProcess) {
            // The upstream was not tried while there was no owner, so a slow-down has not been recovering.
            running.books.mode = running.books.mode.onPause(takeover.lastWrite(), now.nanos());
        }
        return running;
    }

    void redefine(PulsarEvent.Defined definition, Moment now) {
        books.template = definition.template();
        books.redefine(definition.policy(), now);
        granting.revoke();
        admission.refuseMisfits();
    }

    /** Any operation that leaves the policy as it is. */
    Result operate(Operation operation, String node, Moment now) {
        if (operation instanceof Operation.ApplyReport inform) {
            feedback.report(inform, now);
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
            books.wake(now);
        } else if (operation instanceof Operation.Reset) {
            books.reset(now);
            granting.revoke();
        }
        return new Result.Described(books.state(node, WaitExplanation.describe(books, now), now));
    }

    /**
     * Whether an operation that left the mode as it was must be stored before it is acknowledged. A true cost must. So
     * must the end of a permit while slots are limited, or a crash would fill its slot again.
     */
    boolean mustBeStored(Operation operation, Moment now) {
        boolean slotsLimited = books.learned().maxInFlight(books.mode.cuts(), now.nanos()) < Integer.MAX_VALUE;
        if (operation instanceof Operation.ApplyReport inform) {
            return slotsLimited || inform.tellsCost();
        }
        return operation instanceof Operation.CancelRequest
                ? slotsLimited
                : operation instanceof Operation.Reset || operation instanceof Operation.RenewLease;
    }

    void pulse(Moment now) {
        admission.refuseOverdue(now);
        granting.pulse(now);
        int waiting = books.line.presentCount();
        admission.refuseHopeless(granting.servedUpTo(now), now);
        if (books.line.presentCount() < waiting) {
            // A request that was refused may have stood before one that fits.
            granting.pulse(now);
        }
    }

    long nextPulse(Moment now) {
        long at = books.line.nextDrop();
        if (books.line.presentCount() > 0) {
            // A line that waits for a write is looked at when that ends.
            long due =
                    granting.isStarved() ? Moment.NEVER : Math.min(granting.nextGrant(now), admission.nextDeadline());
            at = Math.min(Math.min(at, now.nanos() + LONGEST_WAIT), due);
        }
        return at;
    }

    boolean hasUnstored() {
        return books.hasUnstored() || granting.isUnsettled() || !books.mode.equals(storedMode);
    }

    /** The events that bring the store up to this moment. */
    List<PulsarEvent> settle(Timeline.Mark mark) {
        admission.refuseOverdue(mark.at());
        books.meter.keepAmendableFrom(
                () -> books.leases.oldestUnreported(mark.at().nanos()));
        Allowance allowance = granting.beginWrite(mark.at());
        Checkpoint balance = new Checkpoint(
                mark,
                books.meter.usage(),
                allowance,
                books.totals,
                books.learned().findings(),
                books.backoff);
        PulsarEvent settled = namedPermits.settled(balance, books, granting.named());
        boolean modeChanged = !books.mode.equals(storedMode);
        storedMode = books.mode;
        books.changed = false;
        return modeChanged ? List.of(new PulsarEvent.ModeChanged(books.mode), settled) : List.of(settled);
    }

    Set<String> unsentPermits() {
        return namedPermits.unsent(books);
    }

    void abandon(Moment now) {

        granting.windDown();
        admission.dismiss(id -> RefusalRecord.unavailable(id, "the resource's owner is stopping"), now);
    }
}
