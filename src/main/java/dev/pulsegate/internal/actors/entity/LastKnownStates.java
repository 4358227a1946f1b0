package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The state that each entity of this node had when one of its writes failed. If the database comes back without rows
 * that it had acknowledged, as a lagging replica does, the entity's next instance stores this state again.
 */
public final class LastKnownStates {
    private record Known(Object state, long lastStored, Set<String> unsent) {}

    private final Map<JournalledId, Known> byEntity = new ConcurrentHashMap<>();

    /** The state includes the write that failed, and so covers every permit that has been sent. */
    void keep(JournalledId entity, Object state, long lastStored, Set<String> unsent) {
        byEntity.put(entity, new Known(state, lastStored, unsent));
    }

    /** Returns the ids of the permits that the entity stored ahead of time and never sent. */
    public Set<String> unsentOf(JournalledId entity) {
        Known known = byEntity.get(entity);
        return known == null ? Set.of() : known.unsent();
    }

    /**
     * Returns the state if the journal has lost events, that is, if it once acknowledged one after {@code lastFound}.
     */
    <S> Optional<S> aheadOf(JournalledId entity, long lastFound, Class<S> type) {
        return Optional.ofNullable(byEntity.get(entity))
                .filter(known -> known.lastStored() > lastFound)
                .map(known -> type.cast(known.state()));
    }

    /** Returns the entities that have not recovered since their write failed. */
    public Set<JournalledId> entities() {
        return Set.copyOf(byEntity.keySet());
    }

    public boolean isEmpty() {
        return byEntity.isEmpty();
    }

    /** Returns an action that forgets the state that is kept now, but not one that a later failure leaves. */
    public Runnable forgetter(JournalledId entity) {
        Known known = byEntity.get(entity);
        return () -> byEntity.remove(entity, known);
    }

    void forget(JournalledId entity) {
        byEntity.remove(entity);
    }
}
