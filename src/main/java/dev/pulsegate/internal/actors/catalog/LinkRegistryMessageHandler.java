package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.HandlerServices;
import dev.pulsegate.internal.actors.entity.OperationDeduplicator;
import dev.pulsegate.internal.actors.performer.PerformerLinkClient;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.core.link.LinkRegistry;
import dev.pulsegate.internal.core.link.LinksRecorded;
import dev.pulsegate.internal.core.link.StoredLinks;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.ActorRef;

/** Turns an entity's messages into calls of the {@link LinkRegistry}. */
public final class LinkRegistryMessageHandler implements EntityMessageHandler<LinksRecorded> {
    /** A change in progress needs no timer, but must keep the entity in memory. */
    private static final Duration WHILE_BUSY = Duration.ofSeconds(1);

    private final LinkRegistry registry;
    private final PerformerLinkClient resources;
    private final OperationDeduplicator<Perform, CompletableFuture<Result>> results = new OperationDeduplicator<>();

    public LinkRegistryMessageHandler(
            StoredLinks stored,
            ActorRef<PulsarMessage> self,
            HandlerServices services,
            Supplier<TemplateIndex> templates) {
        this.resources = new PerformerLinkClient(services.linkPerformer(), self);
        this.registry =
                new LinkRegistry(stored, resources, () -> templates.get().policies(), services.clock());
    }

    /** The registry reads the templates afresh for each change. */
    @Override
    public void refreshPolicy() {}

    @Override
    public void onMessage(PulsarMessage message) {
        if (message instanceof EntitySignal.LinksAnswered) {
            resources.runCallbacks();
        } else if (message instanceof Perform perform) {
            var unused = results.once(perform, System.nanoTime(), () -> start(perform.operation()))
                    .thenAccept(perform::reply);
        }
    }

    /** Any other operation comes from the node, which only wants to know that the entity has started. */
    private CompletableFuture<Result> start(Operation operation) {
        CompletableFuture<Result> result = new CompletableFuture<>();
        if (operation instanceof Operation.OnLinks change) {
            registry.perform(change, result::complete);
        } else {
            result.complete(new Result.Done());
        }
        return result;
    }

    @Override
    public void runDueWork() {
        registry.pulse();
        resources.flush();
    }

    @Override
    public boolean needsWrite() {
        return registry.needsWrite();
    }

    @Override
    public void requireWrite() {
        registry.requireWrite();
    }

    @Override
    public List<LinksRecorded> beginWrite() {
        return List.of(registry.beginWrite());
    }

    @Override
    public void endWrite(List<LinksRecorded> stored) {
        registry.endWrite();
    }

    @Override
    public Optional<Duration> nextAction() {
        return registry.isBusy() ? Optional.of(WHILE_BUSY) : Optional.empty();
    }

    @Override
    public boolean isDefined() {
        return true;
    }

    /** The callers of the changes that are cut short send them again to the next owner. */
    @Override
    public boolean onStopping() {
        return registry.needsWrite();
    }

    @Override
    public void onStopped() {}
}
