package dev.pulsegate.internal.store;

/** What the rows of each kind of entity are stored under. These prefixes are part of the storage format. */
public final class PersistenceIds {
    /** Followed by a resource's name. */
    public static final String PULSAR_PREFIX = "pulsar|";

    /** Followed by a partition's entity id. */
    public static final String PARTITION_PREFIX = "throttle|";

    private PersistenceIds() {}
}
