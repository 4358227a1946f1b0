package dev.pulsegate;

import java.time.Duration;

/**
 * Pulsegate's no to a request, with a reason and a time to try again. Nothing was charged. Pulsegate implements this
 * interface and may add methods to it.
 */
public non-sealed interface Refusal extends Answer {
    /** Why Pulsegate said no. Later releases may add reasons. */
    enum Reason {
        /** The request's turn did not come, or could not come, within its maximum wait. */
        TIMEOUT,
        /** The resource sleeps for longer than the request would wait. */
        SLEEPING,
        /** A limit is used up for longer than the request would wait. */
        EXHAUSTED,
        /** The line is as long as the policy allows. */
        QUEUE_FULL,
        /** The request costs more than a limit can ever allow. */
        COST_TOO_HIGH,
        /** The request was cancelled, or its thread interrupted. */
        CANCELLED,
        /** The resource has no policy, or was deleted. The same goes for its parent, or for all of its members. */
        UNKNOWN_RESOURCE,
        /** The permit to renew has expired, was reported or handed back, or was never granted. */
        UNKNOWN_PERMIT,
        /**
         * The owner of the resource or key, or its store, did not answer in time or cannot serve. The message says why.
         */
        UNAVAILABLE,
        /** The throttle has no policy, or was deleted. */
        UNKNOWN_THROTTLE,
        /** The check names a tier that the throttle's policy does not have. */
        UNKNOWN_TIER,
        /** The HTTP token is missing or wrong, or does not allow the call. */
        UNAUTHORIZED,
        /** The maximum number of templates, or of throttles, has been reached. */
        NO_ROOM,
        /** The parents or pools would form a cycle, or more than four levels. The message shows the chain. */
        INVALID_CHAIN
    }

    Reason reason();

    /** The shortest wait after which a retry may succeed. It is zero if waiting would not help. */
    Duration retryAfter();

    /** The cause, as a human-readable sentence. */
    String message();
}
