package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.catalog.Catalog;
import dev.pulsegate.internal.actors.catalog.Clerk;
import dev.pulsegate.internal.actors.catalog.TemplateDesk;
import dev.pulsegate.internal.actors.catalog.Templates;
import dev.pulsegate.internal.actors.catalog.ThrottleDesk;
import dev.pulsegate.internal.actors.catalog.Throttles;
import dev.pulsegate.internal.actors.entity.Refuser;
import dev.pulsegate.internal.actors.entity.Surroundings;
import dev.pulsegate.internal.actors.pulsar.Onlooker;
import dev.pulsegate.internal.actors.pulsar.PulsarEntity;
import dev.pulsegate.internal.actors.throttle.PartitionEntity;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.core.throttle.Partitions;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Directory;
import dev.pulsegate.internal.store.PersistenceIds;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;

/** Chooses the behaviour for an entity's id. */
record Casting(
        ClusterSharding sharding,
        Database database,
        Directory directory,
        Catalog<Policy, Templates> templates,
        Catalog<ThrottlePolicy, Throttles> throttles,
        Surroundings surroundings,
        PartitionEntity.Shared partitions) {

    Behavior<PulsarMessage> behaviorOf(EntityContext<PulsarMessage> entity) {
        String id = entity.getEntityId();
        if (id.equals(Partitions.REGISTRY)) {
            return Clerk.create(new ThrottleDesk(throttles)::perform);
        }
        if (id.startsWith(Onlooker.MARK)) {
            return Onlooker.create(sharding, surroundings, directory::read);
        }
        if (Template.isTemplate(id)) {
            return Clerk.create(new TemplateDesk(id, templates, surroundings)::perform);
        }
        return standIn(entity)
                .orElseGet(() -> Partitions.isPartition(id)
                        ? PartitionEntity.create(entity, surroundings, partitions)
                        : PulsarEntity.create(entity, surroundings));
    }

    private Optional<Behavior<PulsarMessage>> standIn(EntityContext<PulsarMessage> entity) {
        String id = entity.getEntityId();
        Optional<RefusalRecord> unreadable = surroundings.troubles().refusalFor(id);
        Optional<String> outage = database.outage();
        outage.ifPresent(cause -> surroundings.troubles().storeIsAway());
        return outage.map(cause -> RefusalRecord.unavailable("", "the store fails: " + cause))
                .or(() -> unreadable)
                .or(() -> Partitions.isPartition(id)
                        ? Optional.empty()
                        : surroundings.awake().refusal())
                .map(refusal -> Refuser.create(
                        entity,
                        surroundings.node(),
                        refusal,
                        operation -> unreadable.flatMap(found -> eraseIfDeleted(id, operation))));
    }

    /** Deleting is the one way, short of a backup, to be rid of rows that cannot be read. */
    private Optional<CompletionStage<Boolean>> eraseIfDeleted(String id, Operation operation) {
        boolean partition = Partitions.isPartition(id);
        boolean deleted = partition
                ? throttles.view().of(Partitions.throttleOf(id)).rules().isEmpty()
                : operation instanceof Operation.Delete;
        if (!deleted) {
            return Optional.empty();
        }
        return Optional.of(directory
                .erase(
                        (partition ? PersistenceIds.PARTITION_PREFIX : PersistenceIds.PULSAR_PREFIX) + id,
                        Long.MAX_VALUE)
                .whenComplete((done, failure) -> surroundings.troubles().erased(id)));
    }
}
