package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.Report;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.function.BiConsumer;

/** An {@link Operation}, which is repeated until it is answered. */
public final class PendingOperation extends PendingRequest {
    /** Long enough to ride out a failover. */
    private static final Duration PATIENCE = Duration.ofSeconds(10);

    final Operation operation;

    private final BiConsumer<PendingOperation, Result> caller;

    long sentAt;

    /** The caller is told the result on the Performer's thread, and must not block it. */
    public PendingOperation(EntityId entity, Operation operation, BiConsumer<PendingOperation, Result> caller) {
        super(entity, PATIENCE);
        this.operation = operation;
        this.caller = caller;
    }

    /**
     * The operation as it is sent again. A plain success is left as it is while its caller waits, and so is bundled.
     */
    Operation repeat(long now) {
        return operation instanceof Operation.ApplyReport inform && (isUrgent() || isOverdue())
                ? new Operation.ApplyReport(inform.id(), inform.report(), Duration.ofNanos(now - began))
                : operation;
    }

    /** Whether it is a report that may change what is granted next. */
    boolean isUrgent() {
        return operation instanceof Operation.ApplyReport inform
                && !inform.report().equals(Report.ok());
    }

    void answer(Result result) {
        caller.accept(this, result);
    }

    @Override
    public void giveUp(String why) {
        answer(new Result.Answered(RefusalRecord.unavailable("", why)));
    }
}
