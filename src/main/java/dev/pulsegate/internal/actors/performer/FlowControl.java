package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Holds requests back, in their order, while their Pulsar has a full window of earlier ones that it has not
 * acknowledged. The backlog of an overload thus stays here and out of the Pulsar's mailbox, where it would delay
 * reports and heartbeats until the Performer sent everything again. Reports are never held back.
 */
final class FlowControl {
    /** Enough for a full bundle or two on the way in each direction. */
    static final int WINDOW = 2048;

    /** Heartbeats are sent four times a second, so a Pulsar that keeps up is heard from well within this time. */
    private static final long MAX_SILENCE = Duration.ofMillis(600).toNanos();

    /** By default, this many times {@code max-pending} are about a second of work, and 100 MB of heap. */
    static final long BACKLOG_PER_PENDING = 10;

    private final PermitTracker permits;
    private final OperationTracker operations;
    private final int maxPending;
    private final Map<EntityId, Set<PendingRequest>> held = new HashMap<>();

    FlowControl(PermitTracker permits, OperationTracker operations, int maxPending) {
        this.permits = permits;
        this.operations = operations;
        this.maxPending = maxPending;
    }

    boolean isEmpty() {
        return held.isEmpty();
    }

    void submit(PendingRequest pending) {
        Set<PendingRequest> ahead = held.getOrDefault(pending.entity, Set.of());
        if (pending instanceof PendingPermit && isOverloaded(pending.entity, ahead.size())) {
            pending.giveUp(PerformerActor.OVERLOADED);
        } else if (isReport(pending) || (ahead.isEmpty() && fitsWindow(pending))) {
            begin(pending);
        } else {
            held.computeIfAbsent(pending.entity, entity -> new LinkedHashSet<>())
                    .add(pending);
        }
    }

    /** A long line is an overload only if the Pulsar has also fallen silent. */
    private boolean isOverloaded(EntityId entity, int heldBack) {
        return heldBack >= BACKLOG_PER_PENDING * maxPending
                || (permits.countWaitingAt(entity) + heldBack >= maxPending && permits.silenceOf(entity) > MAX_SILENCE);
    }

    private static boolean isReport(PendingRequest pending) {
        return pending instanceof PendingOperation other && other.operation instanceof Operation.ApplyReport;
    }

    private boolean fitsWindow(PendingRequest pending) {
        return pending instanceof PendingOperation || permits.countUnacknowledgedAt(pending.entity) < WINDOW;
    }

    private void begin(PendingRequest pending) {
        if (pending instanceof PendingPermit permit) {
            permits.begin(permit);
        } else {
            operations.begin((PendingOperation) pending);
        }
    }

    /** Sends as many of the held requests as now fit. */
    void release() {
        if (!held.isEmpty()) {
            held.forEach(this::release);
            held.values().removeIf(Set::isEmpty);
        }
    }

    private void release(EntityId entity, Set<PendingRequest> requests) {
        for (Iterator<PendingRequest> oldestFirst = requests.iterator(); oldestFirst.hasNext(); ) {
            PendingRequest next = oldestFirst.next();
            if (!fitsWindow(next)) {
                permits.askForAcknowledgement(entity);
                return;
            }
            oldestFirst.remove();
            begin(next);
        }
    }

    /** Returns whether the request was held, and so has never been sent. */
    boolean remove(PendingRequest pending) {
        Set<PendingRequest> requests = held.get(pending.entity);
        return requests != null && requests.remove(pending);
    }

    void removeAll(Predicate<PendingRequest> which, Consumer<PendingRequest> then) {
        List<PendingRequest> chosen =
                held.values().stream().flatMap(Set::stream).filter(which).toList();
        chosen.forEach(this::remove);
        chosen.forEach(then);
    }
}
