package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** The entities that are in a node's memory. */
public final class ActiveEntities {
    private final Map<EntityId, Runnable> verifiers = new ConcurrentHashMap<>();
    private final int capacity;
    private volatile boolean passivationSuspended;

    public ActiveEntities(int capacity) {
        this.capacity = capacity;
    }

    void add(EntityId id, Runnable verify) {
        verifiers.put(id, verify);
    }

    /** Keeps the entities in memory while the database is unavailable, since it may come back without their writes. */
    public void suspendPassivation() {
        passivationSuspended = true;
    }

    /** Makes each entity check that the database still has all that it stored, and allows passivation again. */
    public void verifyAll() {
        verifiers.values().forEach(Runnable::run);
        passivationSuspended = false;
    }

    boolean isPassivationSuspended() {
        return passivationSuspended;
    }

    void remove(EntityId id) {
        verifiers.remove(id);
    }

    public boolean contains(EntityId id) {
        return verifiers.containsKey(id);
    }

    /** Above half of the capacity, idle entities passivate at once, so that only busy ones can fill the rest. */
    boolean isOverHalfFull() {
        return verifiers.size() > capacity / 2;
    }

    /** Returns the refusal for the callers of a further entity, if there is no room for it. */
    public Optional<RefusalRecord> refusalIfFull() {
        String why =
                "the resource cannot be started, since its node has " + capacity + " in use; see pulsegate.max-awake";
        return verifiers.size() < capacity
                ? Optional.empty()
                : Optional.of(new RefusalRecord("", Refusal.Reason.UNAVAILABLE, Duration.ofSeconds(2), why));
    }
}
