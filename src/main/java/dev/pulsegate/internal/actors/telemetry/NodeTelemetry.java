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

    /** By owner and not by name, since a resource's last owner may stop after its next has started. */
    private final Map<Object, ResourceState> states = new ConcurrentHashMap<>();

    private final Deque<ModeChange> changes = new ArrayDeque<>();
    private volatile TelemetryListener listener = TelemetryListener.NOBODY;

    public TelemetryListener listener() {
        return listener;
    }

    public void observeWith(TelemetryListener next) {
        listener = next;
    }

    public void show(Object owner, ResourceState state) {
        states.put(owner, state);
    }

    public void hide(Object owner) {
        states.remove(owner);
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
