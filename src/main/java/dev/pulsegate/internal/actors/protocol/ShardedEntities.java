package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.protocol.PulsarMessage;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityRef;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityTypeKey;

/** Sends messages to entities by their ids, wherever in the cluster they are. */
public final class ShardedEntities {
    /** Every kind of entity is sharded under this key. Its name is part of the wire format. */
    public static final EntityTypeKey<PulsarMessage> TYPE_KEY = EntityTypeKey.create(PulsarMessage.class, "pulsar");

    private final ClusterSharding sharding;

    public ShardedEntities(ActorSystem<?> system) {
        this.sharding = ClusterSharding.get(system);
    }

    public EntityRef<PulsarMessage> refOf(EntityId id) {
        return sharding.entityRefFor(TYPE_KEY, id.encoded());
    }

    public void tell(EntityId id, PulsarMessage message) {
        refOf(id).tell(message);
    }
}
