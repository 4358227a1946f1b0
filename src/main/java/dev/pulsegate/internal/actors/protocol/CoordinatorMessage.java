package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.common.value.ModeChange;
import java.time.Instant;
import java.util.List;
import org.apache.pekko.actor.typed.ActorRef;

/** A query that a node sends to a coordinator itself, and not to one of its entities. */
public sealed interface CoordinatorMessage {
    /** May be sent before joining. */
    record Ping(ActorRef<Pong> replyTo) implements CoordinatorMessage {}

    /** A template or a throttle has changed. */
    record Reload(ActorRef<Reloaded> replyTo) implements CoordinatorMessage {}

    /** Asks for stored names on behalf of a performer node, which has no database. */
    record ListNames(String prefix, String after, int limit, ActorRef<Names> replyTo) implements CoordinatorMessage {}

    /** Asks for the latest changes of mode that the coordinator has seen. */
    record ListChanges(String prefix, int limit, ActorRef<ModeChanges> replyTo) implements CoordinatorMessage {}

    /**
     * The answer to {@link Ping}.
     *
     * @param database differs between any two databases
     * @param member whether the coordinator is in a cluster
     */
    record Pong(String address, String database, boolean member, Instant started) {}

    record Names(List<String> names) {}

    record ModeChanges(List<ModeChange> changes) {}

    record Reloaded() {}
}
