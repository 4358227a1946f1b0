package dev.pulsegate;

import java.time.Duration;

/** Thrown when Pulsegate refuses a request for a permit, or any other call. */
public final class RefusedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final Refusal.Reason reason;
    private final Duration retryAfter;

    public RefusedException(Refusal.Reason reason, Duration retryAfter, String message) {
        super(message);
        this.reason = reason;
        this.retryAfter = retryAfter;
    }

    public Refusal.Reason reason() {
        return reason;
    }

    /** The shortest wait after which a retry may succeed. It is zero if waiting would not help. */
    public Duration retryAfter() {
        return retryAfter;
    }
}
