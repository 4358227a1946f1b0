package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * What each entity of this node knew when a write of its failed. If the database comes back without rows that it had
 * acknowledged, as a replica that lagged does, the entity's successor stores this state again.
 */
public final class LastKnownStates {
    private record Known(Object state, long lastStored, Set<String> unsent) {}

    private final Map<JournalledId, Known> byEntity = new ConcurrentHashMap<>();

    /** The state includes the write that failed, and so covers every permit that has left. */
    void keep(JournalledId entity, Object state, long lastStored, Set<String> unsent) {
        byEntity.put(entity, new Known(state, lastStored, unsent));
    }

    /** The ids of the permits that its writes named and that never left. */
    public Set<String> unsentOf(JournalledId entity) {
        Known known = byEntity.get(entity);
        return known == null ? Set.of() : known.unsent();
    }

    /** The state, if the journal had acknowledged an event after the last one that it has now. */
    <S> Optional<S> aheadOf(JournalledId entity, long lastFound, Class<S> type) {
        return Optional.ofNullable(byEntity.get(entity))
                .filter(known -> known.lastStored() > lastFound)
                .map(known -> type.cast(known.state()));
    }

    /** Those that have not recovered since. */
    public Set<JournalledId> entities() {
        return Set.copyOf(byEntity.keySet());
    }

    public boolean isEmpty() {
        return byEntity.isEmpty();
    }

    /** Forgets what is known now, and not what a later failure leaves. */
    public Runnable forgetter(JournalledId entity) {
        Known known = byEntity.get(entity);
        return () -> byEntity.remove(entity, known);
    }

    void forget(JournalledId entity) {
        byEntity.remove(entity);
    }
}
