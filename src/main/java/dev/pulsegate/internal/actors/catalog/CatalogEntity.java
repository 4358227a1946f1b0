package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.entity.OperationDeduplicator;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.protocol.PulsarMessage.Perform;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/** An entity with no state of its own, through which all changes to some rows of a catalog go. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class CatalogEntity {
    private final Function<Operation, CompletionStage<Result>> desk;
    private final OperationDeduplicator<CompletableFuture<Result>> results = new OperationDeduplicator<>();

    private CatalogEntity(Function<Operation, CompletionStage<Result>> desk) {
        this.desk = desk;
    }

    public static Behavior<PulsarMessage> create(Function<Operation, CompletionStage<Result>> desk) {
        return Behaviors.receiveMessage(new CatalogEntity(desk)::onMessage);
    }

    /** The facade sends it nothing but operations. One that fails goes unanswered, and so is repeated. */
    private Behavior<PulsarMessage> onMessage(PulsarMessage message) {
        if (message instanceof Perform perform) {
            onPerform(perform);
        }
        return message instanceof JournalledEntity.Stop ? Behaviors.stopped() : Behaviors.same();
    }

    private void onPerform(Perform perform) {
        CompletableFuture<Result> result = results.once(
                perform,
                System.nanoTime(),
                () -> desk.apply(perform.operation())
                        .exceptionallyCompose(CatalogEntity::ifRefused)
                        .toCompletableFuture());
        if (result.isCompletedExceptionally()) {
            results.forget(perform);
        }
        var unused = result.thenAccept(
                done -> perform.performer().tell(new PerformerMessage.PerformReply(perform.number(), done)));
    }

    private static CompletionStage<Result> ifRefused(Throwable failure) {
        return Causes.find(failure, RefusedException.class)
                .map(refused -> RefusalRecord.outright("", refused.reason(), String.valueOf(refused.getMessage())))
                .map(refusal -> CompletableFuture.<Result>completedFuture(new Result.Answered(refusal)))
                .orElseGet(() -> CompletableFuture.failedFuture(failure));
    }
}
