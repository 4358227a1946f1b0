package dev.pulsegate.internal.edge.http;

import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Tells the requests that are in progress on a connection when its client has gone. */
public final class DisconnectSignal {
    private final Set<Runnable> watchers = new HashSet<>();
    private boolean happened;
    private Runnable action = () -> {};

    /** Replaces the action of the connection's last request. */
    public synchronized void onHangup(Runnable newAction) {
        action = newAction;
        if (happened) {
            action.run();
        }
    }

    /** For an answer that streams, and so may outlast the start of the next request. */
    public synchronized void watch(Runnable watcher) {
        if (happened) {
            watcher.run();
        } else {
            watchers.add(watcher);
        }
    }

    public synchronized void unwatch(Runnable watcher) {
        watchers.remove(watcher);
    }

    public synchronized void happen() {
        happened = true;
        action.run();
        List.copyOf(watchers).forEach(Runnable::run);
    }
}
