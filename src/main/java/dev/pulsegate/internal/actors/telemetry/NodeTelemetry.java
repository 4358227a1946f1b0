package dev.pulsegate.internal.actors.telemetry;

import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.value.ModeChange;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** One coordinator's notes: its resources as they last were, their latest changes of mode, and who observes it. */
public final class NodeTelemetry {
    private static final int CHANGES_KEPT = 1000;

    /**
     * Where one Pulsar shows its state. A name would not do, since the last Pulsar of a name may stop after the next
     * has started.
     */
    public final class StateSlot {
        private StateSlot() {}

        public void show(ResourceState state) {
            states.put(this, state);
        }

        public void clear() {
            states.remove(this);
        }
    }

    private final Map<StateSlot, ResourceState> states = new ConcurrentHashMap<>();

    private final Deque<ModeChange> changes = new ArrayDeque<>();
    private volatile TelemetryListener listener = TelemetryListener.NOBODY;

    public TelemetryListener listener() {
        return listener;
    }

    public void observeWith(TelemetryListener next) {
        listener = next;
    }

    public StateSlot newStateSlot() {
        return new StateSlot();
    }

    /** Of the resources that are in this node's memory. */
    public List<ResourceState> states() {
        return List.copyOf(states.values());
    }

    public synchronized void add(ModeChange change) {
        changes.addFirst(change);
        if (changes.size() > CHANGES_KEPT) {
            changes.removeLast();
        }
    }

    /** The latest first. */
    public synchronized List<ModeChange> changes(String prefix, int limit) {
        return changes.stream()
                .filter(change -> change.resource().startsWith(prefix))
                .limit(limit)
                .toList();
    }
}
