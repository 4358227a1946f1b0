package dev.pulsegate;

/**
 * A callback for a throttle's refusals and bans. It runs before the caller gets the verdict, on the thread that
 * delivers it. An exception that it throws is logged, and does not change the verdict. See
 * {@link Throttle#withListener}.
 */
@FunctionalInterface
public interface ThrottleListener {
    /** Called when a check was refused, or would have been in shadow mode. */
    void onRefusal(Verdict verdict);

    /**
     * Called when a refusal starts a ban. The key is refused for the verdict's {@link Verdict#retryAfter}, which is the
     * length of the ban unless a limit needs longer.
     */
    default void onBan(Verdict verdict) {}
}
