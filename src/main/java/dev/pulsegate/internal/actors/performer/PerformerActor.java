package dev.pulsegate.internal.actors.performer;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.PostStop;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/** The actor that runs a {@link PerformerMessageHandler}, and the messages that its own node sends it. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class PerformerActor {
    public static final String OVERLOADED = "too many calls are waiting for their answers on this node";

    /** Callbacks for a sender that keeps track of its requests itself. They run on the Performer's thread. */
    public interface RequestSource {
        /** A {@link Submit} has left the mailbox. */
        default void onDequeued() {}

        /** Whether it will pass this request to another Performer when this one stops. If not, it is refused. */
        default boolean willResume(PendingRequest pending) {
            return false;
        }
    }

    public record Submit(PendingRequest pending) implements PerformerMessage.Local {}

    /** The caller no longer wants an answer. */
    public record Abandon(PendingPermit pending) implements PerformerMessage.Local {}

    /** Any number of {@link Submit} and {@link Abandon}, in their order. */
    record Several(List<PerformerMessage.Local> messages) implements PerformerMessage.Local {}

    public record Shutdown() implements PerformerMessage.Local {}

    private PerformerActor() {}

    public static int maxPending(Config settings) {
        return settings.getInt("pulsegate.max-pending");
    }

    /** {@code entities} sends a message to the entity with that id. */
    public static Behavior<PerformerMessage> create(
            BiConsumer<EntityId, PerformerRequest> entities, RequestSource source) {
        return Behaviors.setup(context -> Behaviors.withTimers(timers -> {
            int maxPending = maxPending(SystemSettings.of(context.getSystem()));
            return running(new PerformerMessageHandler(
                    context.getSelf(), timers::startSingleTimer, maxPending, entities, source));
        }));
    }

    private static Behavior<PerformerMessage> running(PerformerMessageHandler handler) {
        return Behaviors.receive(PerformerMessage.class)
                .onMessage(Shutdown.class, stop -> Behaviors.stopped())
                .onAnyMessage(message -> {
                    handler.onMessage(message);
                    return Behaviors.same();
                })
                .onSignal(PostStop.class, stop -> {
                    handler.onStop();
                    return Behaviors.same();
                })
                .build();
    }
}
