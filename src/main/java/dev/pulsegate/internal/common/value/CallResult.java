package dev.pulsegate.internal.common.value;

/** What became of a call, as evidence about the upstream's limit. */
public enum CallResult {
    /** It went through, even if it took the last of a window. */
    ACCEPTED,
    /** It failed for a reason that has nothing to do with the shared limit. */
    FAILED,
    /** The upstream said that it came too fast, or that a quota is spent. */
    REFUSED,
    /** The upstream was overloaded or away, as a bare 503 says. Our rate may or may not be the cause. */
    WEAK_ERROR
}
