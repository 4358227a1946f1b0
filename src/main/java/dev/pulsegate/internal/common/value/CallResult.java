package dev.pulsegate.internal.common.value;

/** The result of a call, as evidence about the upstream's limit. */
public enum CallResult {
    /** The upstream accepted the call, even if that used up a window. */
    ACCEPTED,
    /** The call failed for a reason that has nothing to do with the shared limit. */
    FAILED,
    /** The upstream rejected the call, because it came too fast or a quota is used up. */
    REJECTED,
    /** The upstream was overloaded or down, as a bare 503 says. Our rate may or may not be the cause. */
    WEAK_ERROR
}
