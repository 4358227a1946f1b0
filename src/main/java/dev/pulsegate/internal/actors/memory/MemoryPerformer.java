package dev.pulsegate.internal.actors.memory;

import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.performer.PerformerMessageHandler;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import java.util.function.BiConsumer;
import org.apache.pekko.actor.typed.ActorRef;

/** Drives a Performer's handler as {@link PerformerActor} does. */
final class MemoryPerformer {
    private final ActorRef<PerformerMessage> self;
    private final PerformerMessageHandler handler;
    private boolean stopped;

    MemoryPerformer(
            EventLoop loop,
            int maxPending,
            BiConsumer<EntityId, PerformerRequest> entities,
            PerformerActor.RequestSource source) {
        ActorRef<PerformerMessage> address = loop.refTo(this::receive);
        this.self = address;
        this.handler = new PerformerMessageHandler(
                address, (message, delay) -> loop.tellAfter(delay, address, message), maxPending, entities, source);
    }

    ActorRef<PerformerMessage> self() {
        return self;
    }

    private void receive(PerformerMessage message) {
        if (stopped) {
            return;
        }
        if (message instanceof PerformerActor.Shutdown) {
            stopped = true;
            handler.onStop();
        } else {
            handler.onMessage(message);
        }
    }
}
