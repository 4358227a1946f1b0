package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The reports whose callers have been told that they were not stored. They go on being sent, since many callers cannot
 * try again: the proxy has answered, {@code call} has returned, and an actor hears nothing.
 */
final class UndeliveredReports {
    private static final long KEPT = Duration.ofHours(1).toNanos();

    private static final int SENT_AT_A_TIME = 1000;

    private record Subject(EntityId entity, Operation report) {
        static Subject of(PendingOperation pending) {
            return new Subject(pending.entity, pending.operation);
        }
    }

    private final int most;
    private final Map<Long, PendingOperation> byNumber = new LinkedHashMap<>();
    private final Map<Subject, Long> numbers = new HashMap<>();

    UndeliveredReports(int most) {
        this.most = most;
    }

    boolean isEmpty() {
        return byNumber.isEmpty();
    }

    /** A cost without a permit is not kept: if its caller sent it again too, it would be charged twice. */
    void offer(PendingOperation pending) {
        if (pending.operation instanceof Operation.ApplyReport inform
                && (inform.id().isPresent() || !inform.tellsCost())
                && byNumber.size() < most
                && numbers.putIfAbsent(Subject.of(pending), pending.number) == null) {
            byNumber.put(pending.number, pending);
        }
    }

    /** A caller's own repeat of a report takes its place. */
    void replacedBy(PendingOperation pending) {
        Long number = isEmpty() ? null : numbers.get(Subject.of(pending));
        if (number != null) {
            remove(number);
        }
    }

    void remove(long number) {
        PendingOperation pending = byNumber.remove(number);
        if (pending != null) {
            numbers.remove(Subject.of(pending));
        }
    }

    /** Only so many are sent at a time, or they would prolong an overload. */
    Stream<PendingOperation> oldest() {
        return byNumber.values().stream().limit(SENT_AT_A_TIME);
    }

    void dropOld(long now) {
        oldest().filter(pending -> now - pending.began > KEPT).toList().forEach(pending -> remove(pending.number));
    }
}
