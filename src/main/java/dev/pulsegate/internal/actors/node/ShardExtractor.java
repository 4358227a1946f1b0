package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.protocol.PulsarMessage;
import org.apache.pekko.cluster.sharding.typed.ShardingEnvelope;
import org.apache.pekko.cluster.sharding.typed.ShardingMessageExtractor;

/** Tells Cluster Sharding which entity and which shard a message is for. */
final class ShardExtractor extends ShardingMessageExtractor<ShardingEnvelope<PulsarMessage>, PulsarMessage> {
    @Override
    public String entityId(ShardingEnvelope<PulsarMessage> envelope) {
        return envelope.entityId();
    }

    @Override
    public String shardId(String entityId) {
        return EntityId.shardOf(entityId);
    }

    @Override
    public PulsarMessage unwrapMessage(ShardingEnvelope<PulsarMessage> envelope) {
        return envelope.message();
    }
}
