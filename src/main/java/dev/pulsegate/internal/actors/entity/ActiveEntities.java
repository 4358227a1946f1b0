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
    private final int most;
    private volatile boolean held;

    public ActiveEntities(int most) {
        this.most = most;
    }

    void add(EntityId id, Runnable verify) {
        verifiers.put(id, verify);
    }

    /** While the database is away none of them goes, since it may come back without what they have stored. */
    public void hold() {
        held = true;
    }

    /** Has each of them find out whether the database still has all that it stored, and then lets them go again. */
    public void verifyAll() {
        verifiers.values().forEach(Runnable::run);
        held = false;
    }

    boolean isHeld() {
        return held;
    }

    void remove(EntityId id) {
        verifiers.remove(id);
    }

    public boolean contains(EntityId id) {
        return verifiers.containsKey(id);
    }

    /** From half full, those that fall idle go at once, so that only busy ones can fill the rest. */
    boolean isCrowded() {
        return verifiers.size() > most / 2;
    }

    /** What to tell the callers of one more, if there is no room for it. */
    public Optional<RefusalRecord> refusal() {
        String why = "the resource cannot be started, since its node has " + most + " in use; see pulsegate.max-awake";
        return verifiers.size() < most
                ? Optional.empty()
                : Optional.of(new RefusalRecord("", Refusal.Reason.UNAVAILABLE, Duration.ofSeconds(2), why));
    }
}
