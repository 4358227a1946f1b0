package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.pulsar.StateReader;
import dev.pulsegate.internal.protocol.PulsarMessage;
import org.apache.pekko.cluster.sharding.typed.ShardingEnvelope;
import org.apache.pekko.cluster.sharding.typed.ShardingMessageExtractor;

/** Which shard an entity is in. Two releases meet in a rolling upgrade, so this can never change. */
final class ShardExtractor extends ShardingMessageExtractor<ShardingEnvelope<PulsarMessage>, PulsarMessage> {
    private static final int COUNT = 128;

    /** The id of the {@link StateReader} that is wherever this resource is. */
    static String onlookerOf(String resource) {
        return StateReader.MARK + shardOf(resource);
    }

    private static String shardOf(String id) {
        return id.startsWith(StateReader.MARK)
                ? id.substring(StateReader.MARK.length())
                : Integer.toString(Math.floorMod(id.hashCode(), COUNT));
    }

    @Override
    public String entityId(ShardingEnvelope<PulsarMessage> envelope) {
        return envelope.entityId();
    }

    @Override
    public String shardId(String entityId) {
        return shardOf(entityId);
    }

    @Override
    public PulsarMessage unwrapMessage(ShardingEnvelope<PulsarMessage> envelope) {
        return envelope.message();
    }
}
