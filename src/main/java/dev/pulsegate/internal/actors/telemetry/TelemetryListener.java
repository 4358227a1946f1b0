package dev.pulsegate.internal.actors.telemetry;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Verdict;

/**
 * A listener for what a coordinator's entities do, whichever node asked them. It is called on their threads for every
 * permit and check, so it must be quick. A {@code group} is a resource's template, or else its name.
 */
public interface TelemetryListener {
    TelemetryListener NO_OP = new TelemetryListener() {};

    default void granted(String group, long waitedNanos) {}

    default void refused(String group, Refusal.Reason reason) {}

    default void modeChanged(String group, ResourceState.Mode mode) {}

    default void checked(String throttle, Verdict verdict) {}

    default void banned(String throttle) {}

    /** A Pulsar's write has ended. */
    default void stored(long tookNanos) {}

    default void storeFailed() {}

    /** A caller on a performer node has got the answer to its request for a permit. Only this is not an entity's. */
    default void received(String resource, Answer answer, long waitedNanos) {}
}
