package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.Answer;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.RequestIds;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;

/** A request for a permit. Only its Performer touches the fields that change. */
public final class PendingPermit extends PendingRequest {
    /** Time for a Pulsar that has to be started, and for its own refusal to arrive, before giving up on it. */
    private static final Duration LEAST_WAIT = Duration.ofSeconds(2);

    private static final Duration GRACE = Duration.ofSeconds(1);

    final boolean named;
    final Instant since = Instant.now();

    private final Request request;
    private final BiConsumer<PendingPermit, Answer> caller;

    /** The number of the last roll call before this was last sent. */
    long sentAfter;
    /** The latest time at which the Pulsar is known not to have answered yet. */
    long waitingAt = began;

    Optional<Instant> stale = Optional.empty();

    /** What its caller is told if no answer comes in time. */
    String trouble = RefusalRecord.NO_ANSWER;

    /** The caller is told its answer on the Performer's thread, and must not block it. */
    public PendingPermit(EntityId entity, Request request, BiConsumer<PendingPermit, Answer> caller) {
        super(entity, Collections.max(List.of(request.maxWait(), LEAST_WAIT)).plus(GRACE));
        this.named = request.id().isPresent();
        this.request = RequestIds.identified(request);
        this.caller = caller;
    }

    String id() {
        return request.id().orElseThrow();
    }

    /** The request with what is left of its wait. */
    Request remainder() {
        Duration left = request.maxWait().minus(age());
        return request.withMaxWait(left.isNegative() ? Duration.ZERO : left);
    }

    Duration age() {
        return Duration.ofNanos(System.nanoTime() - began);
    }

    void answer(Answer answer) {
        caller.accept(this, answer);
    }

    @Override
    public void giveUp(String why) {
        answer(RefusalRecord.unavailable(id(), why));
    }
}
