package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The reports whose callers have been told that they were not stored. The Performer keeps sending them, since many
 * callers cannot try again: the proxy has answered, {@code call} has returned, and an actor gets no reply.
 */
final class UndeliveredReports {
    private static final long RETENTION = Duration.ofHours(1).toNanos();

    private static final int MAX_SENT_AT_ONCE = 1000;

    private record ReportKey(EntityId entity, Operation report) {
        static ReportKey of(PendingOperation pending) {
            return new ReportKey(pending.entity, pending.operation);
        }
    }

    private final int capacity;
    private final Map<Long, PendingOperation> byNumber = new LinkedHashMap<>();
    private final Map<ReportKey, Long> numbers = new HashMap<>();

    UndeliveredReports(int capacity) {
        this.capacity = capacity;
    }

    boolean isEmpty() {
        return byNumber.isEmpty();
    }

    /** A cost without a permit is not kept: if its caller sent it again too, it would be charged twice. */
    void offer(PendingOperation pending) {
        if (pending.operation instanceof Operation.ApplyReport applyReport
                && (applyReport.id().isPresent() || !applyReport.hasCost())
                && byNumber.size() < capacity
                && numbers.putIfAbsent(ReportKey.of(pending), pending.number) == null) {
            byNumber.put(pending.number, pending);
        }
    }

    /** A caller's own repeat of a report takes its place. */
    void replacedBy(PendingOperation pending) {
        Long number = isEmpty() ? null : numbers.get(ReportKey.of(pending));
        if (number != null) {
            remove(number);
        }
    }

    void remove(long number) {
        PendingOperation pending = byNumber.remove(number);
        if (pending != null) {
            numbers.remove(ReportKey.of(pending));
        }
    }

    /** Only so many are sent at a time, or they would prolong an overload. */
    Stream<PendingOperation> oldest() {
        return byNumber.values().stream().limit(MAX_SENT_AT_ONCE);
    }

    void dropOld(long now) {
        oldest().filter(pending -> now - pending.startedAt > RETENTION)
                .toList()
                .forEach(pending -> remove(pending.number));
    }
}
