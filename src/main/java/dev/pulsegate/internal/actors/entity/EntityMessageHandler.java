package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The behaviour of an entity after its recovery. {@link JournalledEntity} calls it on the actor's thread, and decides
 * from its answers when to write, when to set the timer and when to passivate.
 *
 * @param <E> the events that it stores
 */
public interface EntityMessageHandler<E> {

    /** Adopts this node's current copy of the policy. Called before each message and each firing of the timer. */
    void refreshPolicy();

    void onMessage(PulsarMessage message);

    /** Does what is due. Called after each message, firing of the timer and write. */
    void runDueWork();

    boolean needsWrite();

    /** Forces a write even if nothing has changed. */
    void requireWrite();

    /** The events are applied to the stored state before the next message, and reach the database some time after. */
    List<E> beginWrite();

    void endWrite(List<E> stored);

    /** How long until there is something to do. Empty when the entity is idle. */
    Optional<Duration> nextAction();

    /** Whether it has a policy. */
    boolean isDefined();

    /** The ids of the permits that it has stored ahead of time and has not sent yet. */
    default Set<String> unsentPermits() {
        return Set.of();
    }

    /** The entity has been idle for long enough to passivate. Returns whether it has something to write first. */
    default boolean onIdle() {
        return false;
    }

    /** The entity is about to stop. Returns whether it has something to write first. */
    boolean onStopping();

    void onStopped();
}
