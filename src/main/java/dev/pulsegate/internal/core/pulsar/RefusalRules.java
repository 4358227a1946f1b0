package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Refusal;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.adapt.RateCuts;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.link.LinkDelay;
import dev.pulsegate.internal.core.pulsar.LineEntry.WaitingCaller;
import java.time.Duration;
import java.util.Optional;

/** Decides whether a waiting request is to be refused, and what it is told. It changes nothing. */
final class RefusalRules {
    /** The retry time in a refusal when the real one cannot be known. */
    private static final Duration DEFAULT_RETRY_AFTER = Duration.ofMinutes(1);

    /** What one turn is taken to last at a resource that has no rate of its own, or waits for a busy link. */
    private static final long TURN_OF_UNKNOWN_LENGTH = Duration.ofSeconds(1).toNanos();

    private final PulsarState state;
    private final Claiming claiming;

    RefusalRules(PulsarState state, Claiming claiming) {
        this.state = state;
        this.claiming = claiming;
    }

    /** The reason to refuse the request, if there is one, given that its turn cannot come before {@code earliest}. */
    Optional<Reason> reasonToRefuse(WaitingCaller wait, long earliest, Moment now) {
        Optional<LinkDelay> delay = claiming.delay(now);
        long wakeAt = awakeAt(delay);
        boolean timedOut = wait.deadline() <= earliest;
        // A sleep with no end may be ended at any moment, so it is waited out.
        if (wakeAt > Math.max(now.nanos(), wait.deadline()) && (wakeAt != Moment.NEVER || timedOut)) {
            return Optional.of(Reason.SLEEPING);
        }
        // A limit is exhausted, and not merely busy, if it has no room for longer than the whole of the wait.
        long wholeWait = wait.deadline() - wait.entry().since;
        if (roomAt(wait.entry(), delay, now) - now.nanos() > wholeWait) {
            return Optional.of(Reason.EXHAUSTED);
        }
        return timedOut ? Optional.of(Reason.TIMEOUT) : Optional.empty();
    }

    Refusal refusal(LineEntry entry, Reason reason, Moment now) {
        Optional<LinkDelay> delay = claiming.delay(now);
        return new RefusalRecord(entry.place.id(), reason, retryAfter(entry, delay, now), message(reason, delay));
    }

    /** What a claim that has to wait is told. */
    Delay delayOf(LineEntry claim, Moment now) {
        Optional<LinkDelay> delay = claiming.delay(now);
        long wakeAt = awakeAt(delay);
        if (wakeAt > now.nanos()) {
            Optional<Duration> length = wakeAt == Moment.NEVER ? Optional.empty() : Optional.of(now.until(wakeAt));
            return notice(Reason.SLEEPING, length, delay);
        }
        long roomAt = roomAt(claim, delay, now);
        return roomAt > now.nanos()
                ? notice(Reason.EXHAUSTED, Optional.of(now.until(roomAt)), delay)
                : notice(Reason.TIMEOUT, Optional.of(retryAfter(claim, delay, now)), delay);
    }

    private Delay notice(Reason reason, Optional<Duration> length, Optional<LinkDelay> ofLink) {
        long batchSize = ofLink.map(LinkDelay::batchSize).orElseGet(state.limiter.pacing()::tickSize);
        return new Delay(reason, length, message(reason, ofLink), batchSize);
    }

    private long awakeAt(Optional<LinkDelay> delay) {
        return Math.max(state.mode.awakeAt(), delay.map(LinkDelay::awakeAt).orElse(Moment.LONG_AGO));
    }

    private long roomAt(LineEntry entry, Optional<LinkDelay> delay, Moment now) {
        return Math.max(
                state.roomAt(state.costOf(entry.place), now),
                delay.map(link -> link.roomAt(entry.place.cost())).orElse(Moment.LONG_AGO));
    }

    private String message(Reason reason, Optional<LinkDelay> delay) {
        Optional<String> ofLink = delay.filter(link -> link.reason() == reason).map(LinkDelay::message);
        return ofLink.orElseGet(() -> switch (reason) {
            case SLEEPING ->
                state.name + " is sleeping"
                        + state.mode
                                .cause()
                                .reason()
                                .map(cause -> ": " + Preconditions.oneLine(cause))
                                .orElse("");
            case EXHAUSTED -> "a limit of " + state.name + " is spent";
            case QUEUE_FULL -> "the line for " + state.name + " is full; maxQueue is " + state.policy.maxQueue();
            default -> "no permit was free within the wait";
        });
    }

    private Duration retryAfter(LineEntry entry, Optional<LinkDelay> delay, Moment now) {
        long heldUntil =
                Math.max(state.mode.awakeAt(), delay.map(LinkDelay::until).orElse(Moment.LONG_AGO));
        long wakeAt = heldUntil == Moment.NEVER ? now.plus(DEFAULT_RETRY_AFTER).nanos() : heldUntil;
        long paced = Math.max(
                state.limiter.pacing().earliest(state.caps(now)),
                state.mode.cuts().resumeAt());
        double rate = state.learned().ratePerSecond(RateCuts.NONE, now.nanos());
        long oneTurn = now.nanos() + (Double.isInfinite(rate) ? TURN_OF_UNKNOWN_LENGTH : (long) (1e9 / rate));
        long known = Math.max(wakeAt, Math.max(roomAt(entry, delay, now), paced));
        if (delay.filter(link -> link.reason() == Reason.TIMEOUT).isPresent()) {
            // A busy link knows when its next permit is due, but that one may well go to another claimant.
            return now.until(Math.max(known, now.nanos() + TURN_OF_UNKNOWN_LENGTH));
        }
        return now.until(known > now.nanos() ? known : oneTurn);
    }
}
