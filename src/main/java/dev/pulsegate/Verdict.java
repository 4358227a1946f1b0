package dev.pulsegate;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * A throttle's answer to a check. Its figures describe the tightest limit, which is the one with the least left or, for
 * a refusal, the one that blocks the key longest. Pulsegate implements this interface and may add methods to it.
 */
public interface Verdict {
    /** The result of a check. Later releases may add outcomes. */
    enum Outcome {
        ALLOWED,
        /** A limit has too little left for the check's cost. */
        LIMITED,
        BANNED,
        /** The key or its address is on the deny list. */
        DENIED,
        /** The key is new, and the throttle cannot track any more keys. */
        TOO_MANY_KEYS,
        /** The check could not be decided, and {@link Verdict#refusal} says why. This occurs only in a batch. */
        UNDECIDED
    }

    /** Whether the caller may go ahead. In shadow mode it may, whatever the outcome. */
    boolean allowed();

    Outcome outcome();

    String key();

    /** The most that can be spent at once. Empty where no limit applies. */
    OptionalLong limit();

    /** What is left after this check. {@link Long#MAX_VALUE} for a key that is allowed without limit. */
    long remaining();

    /** When the whole limit is available again if nothing more is spent, or when the ban ends. */
    Instant resetsAt();

    /**
     * The wait after which a refused check is admitted, unless the key spends or the policy changes meanwhile. It
     * allows for bans and for the schedule. It is zero if waiting would not help, and only a guess for
     * {@link Outcome#TOO_MANY_KEYS}.
     */
    Duration retryAfter();

    /** Whether this refusal was the one that got its key banned. */
    boolean startsBan();

    /** The rate-limit headers for the response to the caller, with {@code Retry-After} on a refusal. */
    Map<String, String> headers();

    /** Why nothing could be decided. A single check throws this as a {@link RefusedException}. */
    Optional<Refusal> refusal();

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
