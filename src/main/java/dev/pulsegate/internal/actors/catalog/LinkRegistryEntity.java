package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.core.link.LinkRegistry;
import dev.pulsegate.internal.core.link.LinksRecorded;
import dev.pulsegate.internal.core.link.StoredLinks;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import java.util.function.Supplier;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.javadsl.ActorContext;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding.ShardCommand;

/** The sharded, event-sourced actor that runs the cluster's one {@link LinkRegistry}. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class LinkRegistryEntity extends JournalledEntity<LinksRecorded, StoredLinks> {
    private static final int EVENTS_PER_SNAPSHOT = 500;

    private final Supplier<TemplateIndex> templates;

    private LinkRegistryEntity(
            ActorContext<PulsarMessage> context,
            ActorRef<ShardCommand> shard,
            EntityServices services,
            Supplier<TemplateIndex> templates) {
        super(new EntityId.LinkRegistryId(), context, shard, services);
        this.templates = templates;
    }

    public static Behavior<PulsarMessage> create(
            ActorRef<ShardCommand> shard, EntityServices services, Supplier<TemplateIndex> templates) {
        return Behaviors.setup(context -> new LinkRegistryEntity(context, shard, services, templates).behavior());
    }

    @Override
    protected Class<StoredLinks> stateType() {
        return StoredLinks.class;
    }

    @Override
    protected StoredLinks newState() {
        return new StoredLinks();
    }

    @Override
    protected StoredLinks applyEvent(StoredLinks stored, LinksRecorded event) {
        return stored.apply(event);
    }

    /** Links that were removed may come back by this, which the registry tolerates. */
    @Override
    protected List<LinksRecorded> eventsToRestore(StoredLinks stored) {
        return List.of(stored.snapshotEvent());
    }

    @Override
    public boolean shouldSnapshot(StoredLinks stored, LinksRecorded event, long number) {
        return number % EVENTS_PER_SNAPSHOT == 0;
    }

    @Override
    protected EntityMessageHandler<LinksRecorded> handlerFor(StoredLinks stored) {
        return new LinkRegistryMessageHandler(stored, context.getSelf(), services, templates);
    }

    @Override
    protected boolean isBlank(StoredLinks stored) {
        return stored.isBlank();
    }
}
