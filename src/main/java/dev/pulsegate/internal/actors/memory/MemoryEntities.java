package dev.pulsegate.internal.actors.memory;

import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.catalog.LinkRegistryMessageHandler;
import dev.pulsegate.internal.actors.catalog.PolicyCatalog;
import dev.pulsegate.internal.actors.catalog.TemplateEntity;
import dev.pulsegate.internal.actors.catalog.TemplateIndex;
import dev.pulsegate.internal.actors.catalog.ThrottleIndex;
import dev.pulsegate.internal.actors.catalog.ThrottlePolicyEntity;
import dev.pulsegate.internal.actors.entity.HandlerServices;
import dev.pulsegate.internal.actors.entity.LastKnownStates;
import dev.pulsegate.internal.actors.entity.StoreFailureLog;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityId.TemplateId;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.pulsar.CallerFactory;
import dev.pulsegate.internal.actors.pulsar.PulsarMessageHandler;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.throttle.BatchRoute;
import dev.pulsegate.internal.actors.throttle.PartitionMessageHandler;
import dev.pulsegate.internal.actors.throttle.PartitionServices;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.core.link.StoredLinks;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.NodeContext;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.core.throttle.KeyMemoryBudget;
import dev.pulsegate.internal.core.throttle.RefusalLog;
import dev.pulsegate.internal.core.throttle.StoredPartition;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.pekko.actor.typed.ActorRef;

/** Every entity of an in-memory node. Each is made by its first message. Any thread may call these methods. */
public final class MemoryEntities {
    /** What a resource's state and the list of members show in place of an address. */
    public static final String NODE = "in-memory";

    private record Services(
            String node,
            Clock clock,
            NodeContext nodeContext,
            StoreFailureLog storeFailures,
            NodeTelemetry telemetry,
            Function<String, Optional<Template>> templates,
            LastKnownStates lastKnown,
            ActorRef<PerformerMessage> linkPerformer)
            implements HandlerServices {}

    private final EventLoop loop = new EventLoop();
    private final PolicyCatalog<Policy, TemplateIndex> templates = new PolicyCatalog<>(
            new MemoryPolicyStore<Policy>(PolicyJson::write), TemplateIndex::new, CompletableFuture::allOf);
    private final PolicyCatalog<ThrottlePolicy, ThrottleIndex> throttles = new PolicyCatalog<>(
            new MemoryPolicyStore<ThrottlePolicy>(ThrottlePolicyJson::write),
            ThrottleIndex::new,
            CompletableFuture::allOf);
    private final Map<EntityId, Consumer<PulsarMessage>> receivers = new HashMap<>();
    private final Map<String, MemoryEntity<?, StoredPulsar>> pulsars = new HashMap<>();
    private final List<MemoryEntity<?, ?>> stateful = new ArrayList<>();
    private final int maxPending;
    private final HandlerServices services;
    private final PartitionServices partitionServices;

    public MemoryEntities(Clock clock, NodeTelemetry telemetry, int maxPending, long keyMemory) {
        this.maxPending = maxPending;
        this.services = new Services(
                NODE,
                clock,
                new NodeContext(clock),
                new StoreFailureLog(clock, telemetry, failure -> {}),
                telemetry,
                name -> templates.view().of(name),
                new LastKnownStates(),
                startPerformer(new PerformerActor.RequestSource() {}));
        this.partitionServices = new PartitionServices(
                name -> throttles.view().of(name), new KeyMemoryBudget(keyMemory), new RefusalLog(clock));
    }

    public ActorRef<PerformerMessage> startPerformer(PerformerActor.RequestSource source) {
        return new MemoryPerformer(loop, maxPending, this::tell, source).self();
    }

    public BatchRoute openBatchRoute(Supplier<List<AddressedBatch>> ready, Consumer<List<Batch.Verdicts>> onVerdicts) {
        ActorRef<Batch.Verdicts> replyTo = loop.refTo(verdicts -> onVerdicts.accept(List.of(verdicts)));
        return new BatchRoute() {
            @Override
            public void scheduleSend() {
                loop.execute(() -> ready.get().forEach(this::sendAlone));
            }

            @Override
            public void sendAlone(AddressedBatch batch) {
                tell(batch.partition(), batch.withReplyTo(replyTo));
            }
        };
    }

    public void tell(EntityId id, PulsarMessage message) {
        loop.execute(() -> receivers.computeIfAbsent(id, this::create).accept(message));
    }

    private Consumer<PulsarMessage> create(EntityId id) {
        if (id instanceof PulsarId pulsar) {
            return keep(createPulsar(pulsar));
        }
        if (id instanceof PartitionId partition) {
            return keep(new MemoryEntity<>(
                    loop,
                    new StoredPartition(),
                    StoredPartition::apply,
                    (stored, self) ->
                            new PartitionMessageHandler(partition.throttle(), stored, services, partitionServices)));
        }
        if (id instanceof EntityId.LinkRegistryId) {
            return keep(new MemoryEntity<>(
                    loop,
                    new StoredLinks(),
                    StoredLinks::apply,
                    (stored, self) -> new LinkRegistryMessageHandler(stored, self, services, templates::view)));
        }
        if (id instanceof TemplateId template) {
            return new TemplateEntity(template, templates, services)::receive;
        }
        return id instanceof EntityId.StateReaderId ? this::forwardPeek : new ThrottlePolicyEntity(throttles)::receive;
    }

    /** {@link PulsarBridge} watches the actors that send commands. */
    private MemoryEntity<?, StoredPulsar> createPulsar(PulsarId id) {
        MemoryEntity<?, StoredPulsar> pulsar = new MemoryEntity<>(
                loop,
                new StoredPulsar(),
                StoredPulsar::apply,
                (stored, self) -> new PulsarMessageHandler(
                        id, stored, self, CallerFactory::idOf, services, () -> Preconditions.YEAR));
        pulsars.put(id.resource(), pulsar);
        return pulsar;
    }

    private Consumer<PulsarMessage> keep(MemoryEntity<?, ?> entity) {
        stateful.add(entity);
        return entity::receive;
    }

    /** Every resource is in memory, so a state reader has nothing to read by itself. */
    private void forwardPeek(PulsarMessage message) {
        if (message instanceof PerformerRequest.Perform perform
                && perform.operation() instanceof Operation.PeekState peek) {
            tell(EntityId.ofResourceOrTemplate(peek.name()), perform);
        }
    }

    /** The names, in order, of templates and of resources that have stored something. */
    public CompletionStage<List<String>> names(String prefix, String after, int limit) {
        return onLoop(() -> Stream.concat(
                        pulsars.entrySet().stream()
                                .filter(entry -> !entry.getValue().stored().isBlank())
                                .map(Map.Entry::getKey),
                        templates.view().policies().keySet().stream())
                .filter(name -> name.startsWith(prefix) && name.compareTo(after) > 0)
                .sorted()
                .limit(limit)
                .toList());
    }

    /** Completes when the messages that were sent so far have been handled. */
    public CompletionStage<Boolean> drain() {
        return onLoop(() -> true);
    }

    public CompletionStage<Boolean> close() {
        templates.close();
        throttles.close();
        return onLoop(() -> {
            stateful.forEach(MemoryEntity::stop);
            loop.close();
            return true;
        });
    }

    private <T> CompletionStage<T> onLoop(Supplier<T> work) {
        return Stages.of(loop.submit(work), result -> result);
    }
}
