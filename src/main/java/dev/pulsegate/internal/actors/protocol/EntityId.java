package dev.pulsegate.internal.actors.protocol;

import dev.pulsegate.internal.common.text.TemplateNames;
import dev.pulsegate.internal.core.throttle.Partitioning;
import dev.pulsegate.internal.store.PersistenceIds;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The address of a sharded entity, with a type for each kind. Sharding knows an entity only by its {@link #encoded}
 * text, and this is the one place that reads or writes it. Nodes of two releases meet in a rolling upgrade, so neither
 * the spellings nor the shards can ever change. No name that a user can give contains {@code #} or {@code ?}.
 *
 * <pre>
 * github    a resource's Pulsar        api#3    partition 3 of the throttle "api"
 * shop:*    a template                 #        the policies of all throttles
 * ?17       the state reader of shard 17
 * #links    the registry of parents and pools
 * </pre>
 */
public sealed interface EntityId {
    int SHARDS = 128;

    String encoded();

    /** An entity that has rows in the journal. */
    sealed interface JournalledId extends EntityId {
        String persistenceId();
    }

    record PulsarId(String resource) implements JournalledId {
        @Override
        public String encoded() {
            return resource;
        }

        @Override
        public String persistenceId() {
            return PersistenceIds.PULSAR_PREFIX + resource;
        }
    }

    record PartitionId(String throttle, int index) implements JournalledId {
        public static List<PartitionId> allOf(String throttle) {
            return IntStream.range(0, Partitioning.COUNT)
                    .mapToObj(index -> new PartitionId(throttle, index))
                    .toList();
        }

        public static PartitionId owning(String throttle, String key) {
            return new PartitionId(throttle, Partitioning.of(key));
        }

        public static PartitionId parse(String encoded) {
            int mark = encoded.indexOf('#');
            return new PartitionId(encoded.substring(0, mark), Integer.parseInt(encoded.substring(mark + 1)));
        }

        @Override
        public String encoded() {
            return throttle + "#" + index;
        }

        @Override
        public String persistenceId() {
            return PersistenceIds.PARTITION_PREFIX + encoded();
        }
    }

    record TemplateId(String name) implements EntityId {
        @Override
        public String encoded() {
            return name;
        }
    }

    /** The one entity that changes and lists the policies of all throttles. */
    record ThrottlePoliciesId() implements EntityId {
        @Override
        public String encoded() {
            return "#";
        }
    }

    /** The one entity through which policies with a parent or a pool are defined. */
    record LinkRegistryId() implements JournalledId {
        @Override
        public String encoded() {
            return "#links";
        }

        @Override
        public String persistenceId() {
            return PersistenceIds.LINK_REGISTRY;
        }
    }

    record StateReaderId(String shard) implements EntityId {
        /** The reader that is always on the same node as this resource. */
        public static StateReaderId beside(String resource) {
            return new StateReaderId(shardOf(resource));
        }

        @Override
        public String encoded() {
            return "?" + shard;
        }
    }

    /** The entity behind a name under {@code /v1/resources}. */
    static EntityId ofResourceOrTemplate(String name) {
        return TemplateNames.isTemplate(name) ? new TemplateId(name) : new PulsarId(name);
    }

    static EntityId parse(String encoded) {
        if (encoded.equals("#")) {
            return new ThrottlePoliciesId();
        }
        if (encoded.equals("#links")) {
            return new LinkRegistryId();
        }
        if (encoded.startsWith("?")) {
            return new StateReaderId(encoded.substring(1));
        }
        return encoded.contains("#") ? PartitionId.parse(encoded) : ofResourceOrTemplate(encoded);
    }

    /** Works on the text, because sharding asks this for every message. */
    static String shardOf(String encoded) {
        return encoded.startsWith("?")
                ? encoded.substring(1)
                : Integer.toString(Math.floorMod(encoded.hashCode(), SHARDS));
    }
}
