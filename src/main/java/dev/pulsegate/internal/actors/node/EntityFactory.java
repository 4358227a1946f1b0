package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.catalog.LinkRegistryEntity;
import dev.pulsegate.internal.actors.catalog.PolicyCatalog;
import dev.pulsegate.internal.actors.catalog.TemplateEntity;
import dev.pulsegate.internal.actors.catalog.TemplateIndex;
import dev.pulsegate.internal.actors.catalog.ThrottleIndex;
import dev.pulsegate.internal.actors.catalog.ThrottlePolicyEntity;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.UnavailableEntity;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityId.StateReaderId;
import dev.pulsegate.internal.actors.protocol.EntityId.TemplateId;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.actors.pulsar.PulsarEntity;
import dev.pulsegate.internal.actors.pulsar.StateReader;
import dev.pulsegate.internal.actors.throttle.PartitionEntity;
import dev.pulsegate.internal.actors.throttle.PartitionServices;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.Database;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding.ShardCommand;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;

/** Creates the behaviour for each kind of entity that a shard starts. */
record EntityFactory(
        ShardedEntities entities,
        Database database,
        PolicyCatalog<Policy, TemplateIndex> templates,
        PolicyCatalog<ThrottlePolicy, ThrottleIndex> throttles,
        EntityServices services,
        PartitionServices partitionServices) {

    Behavior<PulsarMessage> behaviorOf(EntityContext<PulsarMessage> entity) {
        EntityId id = EntityId.parse(entity.getEntityId());
        ActorRef<ShardCommand> shard = entity.getShard();
        if (id instanceof PulsarId pulsar) {
            return standInIfUnavailable(pulsar, shard).orElseGet(() -> PulsarEntity.create(pulsar, shard, services));
        }
        if (id instanceof PartitionId partition) {
            return standInIfUnavailable(partition, shard)
                    .orElseGet(() -> PartitionEntity.create(partition, shard, services, partitionServices));
        }
        if (id instanceof EntityId.LinkRegistryId registry) {
            return standInIfUnavailable(registry, shard)
                    .orElseGet(() -> LinkRegistryEntity.create(shard, services, templates::view));
        }
        if (id instanceof TemplateId template) {
            return new TemplateEntity(template, templates, services).behavior();
        }
        return id instanceof StateReaderId
                ? StateReader.create(entities, services)
                : new ThrottlePolicyEntity(throttles).behavior();
    }

    /**
     * An entity cannot start while the store fails, if its rows are unreadable, or if the node has too many Pulsars.
     */
    private Optional<Behavior<PulsarMessage>> standInIfUnavailable(JournalledId id, ActorRef<ShardCommand> shard) {
        Optional<RefusalRecord> unreadable = services.storeFailures().refusalFor(id);
        Optional<String> outage = database.outage();
        outage.ifPresent(cause -> services.storeFailures().recordFailure());
        return outage.map(cause -> RefusalRecord.unavailable("", "the store fails: " + cause))
                .or(() -> unreadable)
                .or(() -> id instanceof PulsarId ? services.activeEntities().refusalIfFull() : Optional.empty())
                .map(refusal -> UnavailableEntity.create(
                        shard,
                        services.node(),
                        refusal,
                        operation -> unreadable.flatMap(found -> eraseIfDeleted(id, operation))));
    }

    /** Apart from restoring a backup, deleting is the only way to get rid of rows that cannot be read. */
    private Optional<CompletionStage<Boolean>> eraseIfDeleted(JournalledId id, Operation operation) {
        boolean deleted = id instanceof PartitionId partition
                ? throttles.view().of(partition.throttle()).rules().isEmpty()
                : operation instanceof Operation.Delete;
        if (!deleted) {
            return Optional.empty();
        }
        return Optional.of(services.journal()
                .erase(id.persistenceId(), Long.MAX_VALUE)
                .whenComplete((done, failure) -> services.storeFailures().erased(id)));
    }
}
