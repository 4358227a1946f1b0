package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.entity.LastKnownStates;
import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Restarts the entities whose writes have failed, once the database accepts writes again. Otherwise an entity that gets
 * no more messages would never store again what the database may have lost, and this node would keep its state for
 * ever.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class EntityRestarter {
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(1);

    private final ShardedEntities entities;
    private final LastKnownStates lastKnown;
    private final Supplier<CompletionStage<Boolean>> canStore;

    EntityRestarter(ShardedEntities entities, LastKnownStates lastKnown, Supplier<CompletionStage<Boolean>> canStore) {
        this.entities = entities;
        this.lastKnown = lastKnown;
        this.canStore = canStore;
    }

    void start(ScheduledExecutorService timer) {
        var unused = timer.scheduleWithFixedDelay(
                this::restartAll, RETRY_INTERVAL.toMillis(), RETRY_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void restartAll() {
        if (!lastKnown.isEmpty()) {
            var unused = canStore.get().thenAccept(works -> {
                if (works) {
                    lastKnown.entities().forEach(this::restart);
                }
            });
        }
    }

    /**
     * An entity that starts on this node removes its own last known state. One that has moved to another node cannot,
     * so the state is also removed when the entity answers.
     */
    private void restart(JournalledId id) {
        Runnable forget = lastKnown.forgetter(id);
        var unused = entities.refOf(id)
                .<EntityReply>ask(
                        replyTo -> new PerformerRequest.Perform(new Operation.GetState(), 0, replyTo), RETRY_INTERVAL)
                .thenAccept(reply -> {
                    if (!(reply instanceof EntityReply.PerformReply performed
                            && performed.result().isTransientRefusal())) {
                        forget.run();
                    }
                });
    }
}
