package dev.pulsegate.internal.actors.telemetry;

import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.value.ModeChange;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** One node's telemetry: the latest states of its resources, their recent changes of mode, and its listeners. */
public final class NodeTelemetry {
    private static final int MAX_CHANGES = 1000;

    /**
     * The slot in which one Pulsar publishes its state. The resource's name would not do as a key, since an old Pulsar
     * may stop after the next one of that name has started.
     */
    public final class StateSlot {
        private StateSlot() {}

        public void publish(ResourceState state) {
            states.put(this, state);
        }

        public void clear() {
            states.remove(this);
        }
    }

    private final Map<StateSlot, ResourceState> states = new ConcurrentHashMap<>();

    private final Deque<ModeChange> changes = new ArrayDeque<>();
    private volatile TelemetryListener listener = TelemetryListener.NO_OP;

    public TelemetryListener listener() {
        return listener;
    }

    public synchronized void addListener(TelemetryListener added) {
        listener = listener.equals(TelemetryListener.NO_OP) ? added : new ListenerPair(listener, added);
    }

    public StateSlot newStateSlot() {
        return new StateSlot();
    }

    /** Returns the states of the resources that are in this node's memory. */
    public List<ResourceState> states() {
        return List.copyOf(states.values());
    }

    public synchronized void add(ModeChange change) {
        changes.addFirst(change);
        if (changes.size() > MAX_CHANGES) {
            changes.removeLast();
        }
    }

    /** Returns the latest changes of mode, newest first. */
    public synchronized List<ModeChange> changes(String prefix, int limit) {
        return changes.stream()
                .filter(change -> change.resource().startsWith(prefix))
                .limit(limit)
                .toList();
    }
}
