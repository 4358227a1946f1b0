package dev.pulsegate.internal.common.value;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.text.Causes;
import java.time.Duration;
import java.util.Optional;

/** The implementation of {@link Refusal}, with factories for the common refusals. */
public record RefusalRecord(String id, Reason reason, Duration retryAfter, String message) implements Refusal {
    public static final String NO_ANSWER = "the resource's owner or its store did not answer in time";

    /** How long an entity whose rows cannot be read is refused before it is tried again. */
    public static final Duration RETRY_WHEN_UNREADABLE = Duration.ofSeconds(10);

    private static final Duration RETRY_WHEN_UNAVAILABLE = Duration.ofSeconds(1);

    public static RefusalRecord unavailable(String id, String message) {
        return new RefusalRecord(id, Reason.UNAVAILABLE, RETRY_WHEN_UNAVAILABLE, message);
    }

    /** The refusal for a resource or throttle whose stored data is damaged, or is from a newer release. */
    public static RefusalRecord unreadable(String message) {
        return new RefusalRecord("", Reason.UNAVAILABLE, RETRY_WHEN_UNREADABLE, message);
    }

    /** Whether it came from {@link #unreadable}. The wire format has no reason for that, so the retry time marks it. */
    public static boolean isUnreadable(RefusedException refused) {
        return refused.reason() == Reason.UNAVAILABLE && refused.retryAfter().equals(RETRY_WHEN_UNREADABLE);
    }

    /** A refusal that waiting does not change. */
    public static RefusalRecord permanent(String id, Reason reason, String message) {
        return new RefusalRecord(id, reason, Duration.ZERO, message);
    }

    public static RefusalRecord unknownThrottle(String name) {
        return permanent("", Reason.UNKNOWN_THROTTLE, "no throttle is named \"" + name + "\"");
    }

    /** Whether the owner is only briefly unavailable, so that a caller who can wait should retry. */
    public static boolean isTransient(Answer answer) {
        return answer instanceof Refusal refusal
                && refusal.reason() == Reason.UNAVAILABLE
                && refusal.retryAfter().compareTo(RETRY_WHEN_UNAVAILABLE) <= 0;
    }

    public RefusalRecord withId(String other) {
        return new RefusalRecord(other, reason, retryAfter, message);
    }

    /** Returns the refusal behind a failure, if it has this reason. */
    public static Optional<RefusedException> causeOf(Throwable failure, Reason reason) {
        return Causes.find(failure, RefusedException.class).filter(refused -> refused.reason() == reason);
    }

    public static RefusedException exception(Refusal refusal) {
        return new RefusedException(refusal.reason(), refusal.retryAfter(), refusal.message());
    }
}
