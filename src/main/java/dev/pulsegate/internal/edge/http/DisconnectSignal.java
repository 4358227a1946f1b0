package dev.pulsegate.internal.edge.http;

import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Notifies the requests that are in progress on a connection when the client disconnects. */
public final class DisconnectSignal {
    private final Set<Runnable> watchers = new HashSet<>();
    private boolean disconnected;
    private Runnable action = () -> {};

    /** Sets the action of the current request, replacing that of the connection's previous request. */
    public synchronized void onDisconnect(Runnable newAction) {
        action = newAction;
        if (disconnected) {
            action.run();
        }
    }

    /** Adds a watcher for a streamed response, which may still be running when the next request starts. */
    public synchronized void watch(Runnable watcher) {
        if (disconnected) {
            watcher.run();
        } else {
            watchers.add(watcher);
        }
    }

    public synchronized void unwatch(Runnable watcher) {
        watchers.remove(watcher);
    }

    public synchronized void fire() {
        disconnected = true;
        action.run();
        List.copyOf(watchers).forEach(Runnable::run);
    }
}
