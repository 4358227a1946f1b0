package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.Answer;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.RequestIds;
import dev.pulsegate.internal.core.link.Claim;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.link.Delay;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** A pending request for a permit. Only its Performer touches the mutable fields. */
public final class PendingPermit extends PendingRequest {
    /** These allow time for the Pulsar to start and for its own refusal to arrive, before the request times out. */
    private static final Duration MIN_WAIT = Duration.ofSeconds(2);

    private static final Duration GRACE = Duration.ofSeconds(1);

    final boolean hasCallerId;
    final Optional<Claimant> claimant;
    final Consumer<Delay> onDelay;
    final Instant since = Instant.now();

    private final Request request;
    private final BiConsumer<PendingPermit, Answer> callback;

    /** The number of the last heartbeat before this request was last sent. */
    long sentAfterHeartbeat;
    /** The latest time at which the Pulsar is known not to have answered yet. */
    long lastSeenWaitingAt;

    /** Whether the Pulsar is known to have received it. */
    boolean acknowledged;

    Optional<Instant> staleGrantTime = Optional.empty();

    /** The message of the refusal that the caller gets if no answer comes in time. */
    String timeoutMessage = RefusalRecord.NO_ANSWER;

    /** The callback receives the answer on the Performer's thread, and must not block it. */
    public PendingPermit(EntityId entity, Request request, BiConsumer<PendingPermit, Answer> callback) {
        this(entity, request, Optional.empty(), delay -> {}, callback);
    }

    /** The request of a Pulsar to one of its links. */
    PendingPermit(EntityId link, Claim claim, Consumer<Delay> onDelay, BiConsumer<PendingPermit, Answer> callback) {
        this(link, claim.toRequest(), Optional.of(claim.claimant()), onDelay, callback);
    }

    private PendingPermit(
            EntityId entity,
            Request request,
            Optional<Claimant> claimant,
            Consumer<Delay> onDelay,
            BiConsumer<PendingPermit, Answer> callback) {
        super(entity, (request.maxWait().compareTo(MIN_WAIT) > 0 ? request.maxWait() : MIN_WAIT).plus(GRACE));
        this.hasCallerId = request.id().filter(id -> !RequestIds.isProxied(id)).isPresent();
        this.request = RequestIds.ensureId(request);
        this.claimant = claimant;
        this.onDelay = onDelay;
        this.callback = callback;
    }

    String id() {
        return request.id().orElseThrow();
    }

    /** Returns the request with its maximum wait reduced by the time that has passed. */
    Request requestWithRemainingWait() {
        Duration left = request.maxWait().minus(age());
        return request.withMaxWait(left.isNegative() ? Duration.ZERO : left);
    }

    Duration age() {
        return Duration.ofNanos(System.nanoTime() - startedAt);
    }

    void answer(Answer answer) {
        callback.accept(this, answer);
    }

    @Override
    public void giveUp(String why) {
        answer(RefusalRecord.unavailable(id(), why));
    }
}
