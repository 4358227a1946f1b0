package dev.pulsegate.internal.store;

/** The prefixes of the persistence ids of each kind of entity. They are part of the storage format. */
public final class PersistenceIds {
    /** Followed by a resource's name. */
    public static final String PULSAR_PREFIX = "pulsar|";

    /** Followed by a partition's entity id. */
    public static final String PARTITION_PREFIX = "throttle|";

    /** The whole id of the one link registry. */
    public static final String LINK_REGISTRY = "links|";

    private PersistenceIds() {}
}
