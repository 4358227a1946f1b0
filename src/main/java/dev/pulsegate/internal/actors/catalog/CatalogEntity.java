package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.actors.entity.OperationDeduplicator;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/**
 * A stateless entity through which all changes to some rows of a {@link PolicyCatalog} go. It does not answer an
 * operation that fails, so the Performer sends that operation again.
 *
 * @param <O> the operations that it accepts
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public abstract sealed class CatalogEntity<O extends Operation> permits TemplateEntity, ThrottlePolicyEntity {
    private final Class<O> operations;
    private final OperationDeduplicator<Perform, CompletableFuture<Result>> results = new OperationDeduplicator<>();

    CatalogEntity(Class<O> operations) {
        this.operations = operations;
    }

    abstract CompletionStage<Result> perform(O operation);

    public final Behavior<PulsarMessage> behavior() {
        return Behaviors.receiveMessage(message -> {
            receive(message);
            return message instanceof EntitySignal.Stop ? Behaviors.stopped() : Behaviors.same();
        });
    }

    public final void receive(PulsarMessage message) {
        if (message instanceof Perform perform && operations.isInstance(perform.operation())) {
            onPerform(perform, operations.cast(perform.operation()));
        }
    }

    private void onPerform(Perform perform, O operation) {
        CompletableFuture<Result> result = results.once(
                perform,
                System.nanoTime(),
                () -> perform(operation)
                        .exceptionallyCompose(CatalogEntity::refusalAsResult)
                        .toCompletableFuture());
        if (result.isCompletedExceptionally()) {
            results.forget(perform);
        }
        var unused = result.thenAccept(perform::reply);
    }

    private static CompletionStage<Result> refusalAsResult(Throwable failure) {
        return Causes.find(failure, RefusedException.class)
                .map(refused -> RefusalRecord.permanent("", refused.reason(), String.valueOf(refused.getMessage())))
                .map(refusal -> CompletableFuture.<Result>completedFuture(new Result.Answered(refusal)))
                .orElseGet(() -> CompletableFuture.failedFuture(failure));
    }
}
