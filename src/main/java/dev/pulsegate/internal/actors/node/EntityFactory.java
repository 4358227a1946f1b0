package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.catalog.CatalogEntity;
import dev.pulsegate.internal.actors.catalog.PolicyCatalog;
import dev.pulsegate.internal.actors.catalog.TemplateEntity;
import dev.pulsegate.internal.actors.catalog.TemplateIndex;
import dev.pulsegate.internal.actors.catalog.ThrottleIndex;
import dev.pulsegate.internal.actors.catalog.ThrottlePolicyEntity;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.UnavailableEntity;
import dev.pulsegate.internal.actors.pulsar.PulsarEntity;
import dev.pulsegate.internal.actors.pulsar.StateReader;
import dev.pulsegate.internal.actors.throttle.PartitionEntity;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.core.throttle.Partitioning;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.JournalQueries;
import dev.pulsegate.internal.store.PersistenceIds;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;

/** Chooses the behaviour for an entity's id. */
record EntityFactory(
        ClusterSharding sharding,
        Database database,
        JournalQueries journal,
        PolicyCatalog<Policy, TemplateIndex> templates,
        PolicyCatalog<ThrottlePolicy, ThrottleIndex> throttles,
        EntityServices services,
        PartitionEntity.Shared partitions) {

    Behavior<PulsarMessage> behaviorOf(EntityContext<PulsarMessage> entity) {
        String id = entity.getEntityId();
        if (id.equals(Partitioning.REGISTRY)) {
            return CatalogEntity.create(new ThrottlePolicyEntity(throttles)::perform);
        }
        if (id.startsWith(StateReader.MARK)) {
            return StateReader.create(sharding, services, journal::read);
        }
        if (Template.isTemplate(id)) {
            return CatalogEntity.create(new TemplateEntity(id, templates, services)::perform);
        }
        return standIn(entity)
                .orElseGet(() -> Partitioning.isPartition(id)
                        ? PartitionEntity.create(entity, services, partitions)
                        : PulsarEntity.create(entity, services));
    }

    private Optional<Behavior<PulsarMessage>> standIn(EntityContext<PulsarMessage> entity) {
        String id = entity.getEntityId();
        Optional<RefusalRecord> unreadable = services.storeFailures().refusalFor(id);
        Optional<String> outage = database.outage();
        outage.ifPresent(cause -> services.storeFailures().storeIsAway());
        return outage.map(cause -> RefusalRecord.unavailable("", "the store fails: " + cause))
                .or(() -> unreadable)
                .or(() -> Partitioning.isPartition(id)
                        ? Optional.empty()
                        : services.activeEntities().refusal())
                .map(refusal -> UnavailableEntity.create(
                        entity,
                        services.node(),
                        refusal,
                        operation -> unreadable.flatMap(found -> eraseIfDeleted(id, operation))));
    }

    /** Deleting is the one way, short of a backup, to be rid of rows that cannot be read. */
    private Optional<CompletionStage<Boolean>> eraseIfDeleted(String id, Operation operation) {
        boolean partition = Partitioning.isPartition(id);
        boolean deleted = partition
                ? throttles.view().of(Partitioning.throttleOf(id)).rules().isEmpty()
                : operation instanceof Operation.Delete;
        if (!deleted) {
            return Optional.empty();
        }
        return Optional.of(journal.erase(
                        (partition ? PersistenceIds.PARTITION_PREFIX : PersistenceIds.PULSAR_PREFIX) + id,
                        Long.MAX_VALUE)
                .whenComplete((done, failure) -> services.storeFailures().erased(id)));
    }
}
