package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.PendingReplies;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The decision logic of a Pulsar, with no actor, database or clock of its own. Its driver passes it the current
 * template with {@link #applyTemplate}, calls {@link #pulse} after each message, writes when {@link #needsWrite} says
 * so, and pulses again at {@link #nextPulse}. Messages and pulses go on while a write is under way.
 */
public final class Pulsar {
    private final String name;
    private final String node;
    private final Timeline timeline;
    private final LinkClient links;
    private final WriteSchedule writes;
    private final HeartbeatMonitor heartbeats;
    private final List<PulsarEvent> unwritten = new ArrayList<>();
    private final PendingReplies replies = new PendingReplies();

    private @Nullable DefinedPulsar defined;
    private Optional<Policy> configured;
    private Optional<Template> template = Optional.empty();

    /** What the template makes of this resource. */
    private Optional<PulsarEvent.Defined> fromTemplate = Optional.empty();

    /** Creates a Pulsar that reaches no other resource, as is enough for reading a state. */
    public Pulsar(String name, String node, StoredPulsar stored, Clock clock) {
        this(name, node, stored, clock, LinkClient.UNREACHABLE, new NodeContext(clock), false);
    }

    /**
     * Takes over from the owner that stored this state.
     *
     * @param node is shown as the owner
     * @param afterOutage whether requests may have been waiting for the store, without being received or stored
     */
    public Pulsar(
            String name,
            String node,
            StoredPulsar stored,
            Clock clock,
            LinkClient links,
            NodeContext context,
            boolean afterOutage) {
        this.writes = new WriteSchedule(context.writeBudget);
        this.heartbeats = new HeartbeatMonitor(context.performers);
        this.links = links;
        this.name = name;
        this.node = node;
        this.timeline =
                Timeline.resume(stored.checkpoint().map(Checkpoint::mark).orElse(null), clock);
        this.configured = stored.configured();
        this.defined = stored.definition().isEmpty()
                ? null
                : DefinedPulsar.recover(name, stored, links, writes, timeline, afterOutage);
    }

    /** A resource with no policy of its own takes its template's, changes with it, and is deleted with it. */
    public void applyTemplate(Optional<Template> current) {
        if (!current.equals(template)) {
            template = current;
            fromTemplate = current.map(from -> new PulsarEvent.Defined(from.policyOf(name), Optional.of(from.name())));
        }
        if (defined == null || !defined.isFromTemplate()) {
            return;
        }
        if (fromTemplate.isEmpty()) {
            delete(defined, advance());
        } else if (!defined.isDefinedBy(fromTemplate.get())) {
            defineFromTemplate(advance());
        }
    }

    public void acquire(IncomingRequest incoming, Caller caller) {
        Moment now = advance();
        DefinedPulsar used = defineOnFirstUse(now);
        if (used == null) {
            caller.tell(unknownResource(incoming.id()), Duration.ZERO);
        } else {
            used.admission().acquire(incoming, caller, now);
        }
    }

    public void withdraw(String id, Caller caller, boolean keepPlace) {
        if (defined != null) {
            defined.admission().withdraw(id, caller, keepPlace, advance());
        }
    }

    /**
     * Records a heartbeat, and returns how many requests the Performer has waiting. The line skips them if its
     * heartbeats stop.
     */
    public int onHeartbeat(PerformerId performer) {
        heartbeats.onHeartbeat(performer, timeline.now().nanos());
        return defined == null ? 0 : defined.countWaiting(performer);
    }

    public void onPerformerLost(PerformerId performer) {
        if (defined != null) {
            defined.admission().skipRequestsOf(performer, advance());
        }
    }

    public void perform(Operation.OnResource operation, Consumer<Result> reply) {
        Moment now = advance();
        DefinedPulsar used = operation instanceof Operation.ApplyReport ? defineOnFirstUse(now) : defined;
        Forwarding.Split split =
                used == null ? new Forwarding.Split(operation, Optional.empty()) : used.split(operation, now);
        Result result = resultOf(split.own(), now);
        if (split.relay().isPresent()) {
            // Otherwise a crash could bring back a permit that the link has ended.
            replies.requireWrite();
        }
        if (replies.isWriting() && writes.isOverdue(now.nanos())) {
            replies.awaitThisWrite();
        }
        split.relay()
                .ifPresentOrElse(
                        relay -> links.perform(
                                relay.link(),
                                relay.operation(),
                                above -> answer(reply, relay.merge().apply(result, above))),
                        () -> answer(reply, result));
    }

    private void answer(Consumer<Result> reply, Result result) {
        replies.afterRequiredWrites(() -> reply.accept(result));
    }

    /** Forces a write even if nothing has changed. That write fails if the store has lost any of the earlier ones. */
    public void requireWrite() {
        replies.requireWrite();
    }

    /** Grants the permits that are due, and refuses the requests that cannot be served. */
    public void pulse() {
        Moment now = advance();
        List<PerformerId> silent = heartbeats.removeTimedOut(now.nanos());
        if (defined != null) {
            for (PerformerId performer : silent) {
                defined.admission().skipRequestsOf(performer, now);
            }
            defined.pulse(now);
            scheduleWrite(defined, now);
        }
    }

    private void scheduleWrite(DefinedPulsar current, Moment now) {
        if (current.hasUnstored()) {
            writes.onUnstored(now.nanos());
        }
        writes.onLine(current.hasUnstoredOrder(), now.nanos());
    }

    public boolean needsWrite() {
        return nextWrite() <= timeline.now().nanos();
    }

    /** One write is under way at a time. */
    private long nextWrite() {
        if (replies.isWriting()) {
            return Moment.NEVER;
        }
        long forPermits = defined == null ? Moment.NEVER : defined.nextWriteForPermits();
        return replies.isWriteRequired() ? Moment.LONG_AGO : Math.min(writes.dueAt(), forPermits);
    }

    /** The events to store. Call {@link #endWrite} once they are stored, or {@link #prepareToStop} if that fails. */
    public List<PulsarEvent> beginWrite() {
        Moment now = advance();
        List<PulsarEvent> events = new ArrayList<>(unwritten);
        writes.beginWrite(now.nanos());
        if (defined != null) {
            // On a busy node, reported permits would take most of the heap. A report that required no write does no
            // harm if it is repeated after its permit has been forgotten.
            if (Allowance.isExtended(writes.allowanceLength()) && !replies.isWriteRequired()) {
                defined.forgetUnstoredReports();
            }
            events.addAll(defined.beginWrite(timeline.mark(now), writes.allowanceLength()));
            scheduleWrite(defined, now);
        }
        unwritten.clear();
        replies.beginWrite();
        return events;
    }

    public void endWrite() {
        Moment now = timeline.now();
        writes.endWrite(defined != null && defined.endWrite(now), now.nanos());
        replies.endWrite();
    }

    /** After a failed write: the ids of the permits that the store may have, though they were never sent. */
    public Set<String> unsentPermits() {
        return defined == null ? Set.of() : defined.unsentPermits();
    }

    /** Takes an earlier owner's {@link #unsentPermits}. Those that nobody asks for soon give up their slots. */
    public void inheritUnsent(Set<String> ids) {
        if (defined != null) {
            defined.inheritUnsent(ids, timeline.now());
        }
    }

    /**
     * Refuses all waiting requests because this owner is stopping. A last write then leaves no allowance for the next
     * owner to wait out.
     */
    public void prepareToStop() {
        if (defined != null) {
            defined.prepareToStop(timeline.now());
        }
    }

    /** Deletes a template's resource that is no different from a new one. Returns whether it did. */
    public boolean deleteIfPristine() {
        Moment now = advance();
        if (defined == null || !defined.isFromTemplate() || !defined.isPristine(now)) {
            return false;
        }
        delete(defined, now);
        return true;
    }

    /** Whether stopping now would lose anything. */
    public boolean hasUnstored() {
        return replies.isWriteRequired() || writes.dueAt() != Moment.NEVER;
    }

    /** How long until there is something to do. Empty when the Pulsar is idle. */
    public Optional<Duration> nextPulse() {
        Moment now = timeline.now();
        long at =
                Math.min(nextWrite(), defined == null ? Moment.NEVER : defined.nextPulse(now, heartbeats.nextCheck()));
        return at == Moment.NEVER ? Optional.empty() : Optional.of(now.until(at));
    }

    public boolean isDefined() {
        return defined != null;
    }

    private Moment advance() {
        Moment now = timeline.now();
        if (defined != null) {
            defined.advance(now);
        }
        return now;
    }

    /** A template's resource is created at its first use. */
    private @Nullable DefinedPulsar defineOnFirstUse(Moment now) {
        if (defined == null) {
            defineFromTemplate(now);
        }
        return defined;
    }

    private Result resultOf(Operation.OnResource operation, Moment now) {
        if (operation instanceof Operation.Define define) {
            return define(new PulsarEvent.Defined(define.policy(), Optional.empty()), now);
        }
        if (operation instanceof Operation.Configure configure) {
            return configure(configure.policy(), now);
        }
        if (operation.isReadOnly() && defined == null && template.isPresent()) {
            return new Result.Described(template.get().freshState(name, node, now));
        }
        DefinedPulsar used = defineOnFirstUse(now);
        if (used == null) {
            return new Result.Answered(unknownResource(""));
        }
        if (operation instanceof Operation.Delete) {
            delete(used, now);
            return new Result.Done();
        }
        PulsarMode before = used.mode();
        Result result = used.operate(operation, node, now);
        if (!used.mode().equals(before) || used.mustBeStored(operation, now)) {
            replies.requireWrite();
        }
        return result;
    }

    private Result configure(Policy policy, Moment now) {
        if (configured.filter(policy::equals).isPresent()) {
            return new Result.Done();
        }
        configured = Optional.of(policy);
        unwritten.add(new PulsarEvent.Configured(policy));
        return define(new PulsarEvent.Defined(policy, Optional.empty()), now);
    }

    private void defineFromTemplate(Moment now) {
        fromTemplate.ifPresent(definition -> define(definition, now));
    }

    private Result define(PulsarEvent.Defined definition, Moment now) {
        unwritten.add(definition);
        replies.requireWrite();
        if (defined == null) {
            defined = DefinedPulsar.open(name, definition, links, writes, timeline, now);
            return new Result.Created();
        }
        if (defined.hasOwnLinks() && !Links.hasAny(definition.policy())) {
            links.unregister(name);
        }
        defined.redefine(definition, now);
        return new Result.Done();
    }

    private void delete(DefinedPulsar deleted, Moment now) {
        if (deleted.hasOwnLinks()) {
            links.unregister(name);
        }
        deleted.refuseAll(
                id -> RefusalRecord.permanent(id, Refusal.Reason.UNKNOWN_RESOURCE, name + " was deleted"), now);
        defined = null;
        unwritten.add(new PulsarEvent.Deleted());
        replies.requireWrite();
    }

    private Refusal unknownResource(String id) {
        return RefusalRecord.permanent(id, Refusal.Reason.UNKNOWN_RESOURCE, "no resource is named \"" + name + "\"");
    }
}
