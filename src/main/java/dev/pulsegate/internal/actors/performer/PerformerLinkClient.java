package dev.pulsegate.internal.actors.performer;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.core.link.Claim;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * One entity's {@link LinkClient}. It goes through the Performer that all the entities of a coordinator share, so ten
 * thousand children that wait for one parent cost that parent one heartbeat. Calls and answers travel in batches.
 */
public final class PerformerLinkClient implements LinkClient {
    private final ActorRef<PerformerMessage> performer;
    private final ActorRef<PulsarMessage> entity;

    private final Queue<Runnable> callbacks = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean signalled = new AtomicBoolean();

    private List<PerformerMessage.Local> outgoing = new ArrayList<>();

    public PerformerLinkClient(ActorRef<PerformerMessage> performer, ActorRef<PulsarMessage> entity) {
        this.performer = performer;
        this.entity = entity;
    }

    @Override
    public SentClaim claim(String link, Claim claim, ClaimListener listener) {
        PendingPermit pending = new PendingPermit(
                new EntityId.PulsarId(link),
                claim,
                delay -> post(() -> listener.onDelay(delay)),
                (answered, answer) -> post(() -> listener.onAnswer(answer)));
        outgoing.add(new PerformerActor.Submit(pending));
        return () -> outgoing.add(new PerformerActor.Abandon(pending));
    }

    @Override
    public void perform(String resource, Operation.OnResource operation, Consumer<Result> reply) {
        submit(EntityId.ofResourceOrTemplate(resource), operation, reply);
    }

    @Override
    public void unregister(String resource) {
        submit(new EntityId.LinkRegistryId(), new Operation.Unlink(resource), result -> {});
    }

    private void submit(EntityId target, Operation operation, Consumer<Result> reply) {
        outgoing.add(new PerformerActor.Submit(
                new PendingOperation(target, operation, (pending, result) -> post(() -> reply.accept(result)))));
    }

    /** Runs on the Performer's thread. */
    private void post(Runnable callback) {
        callbacks.add(callback);
        if (!signalled.getAndSet(true)) {
            entity.tell(new EntitySignal.LinksAnswered());
        }
    }

    /** The entity calls this when it gets {@link EntitySignal.LinksAnswered}. */
    public void runCallbacks() {
        signalled.set(false);
        for (Runnable next = callbacks.poll(); next != null; next = callbacks.poll()) {
            next.run();
        }
    }

    /** Sends what has been asked since the last call. */
    public void flush() {
        if (!outgoing.isEmpty()) {
            performer.tell(new PerformerActor.Several(outgoing));
            outgoing = new ArrayList<>();
        }
    }
}
