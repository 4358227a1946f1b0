package dev.pulsegate.internal.actors.protocol;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Buffers an actor's outgoing messages until it is flushed. Consecutive messages to one recipient that can be bundled
 * are sent as one message, and their order is kept.
 */
public final class Outbox<R, M> {
    /** As many bundled messages as fit in one message between nodes. */
    private static final int MAX_BUNDLE_SIZE = 512;

    private final BiConsumer<R, M> transport;
    private final Predicate<M> canBundle;
    private final Function<List<M>, M> bundle;
    private final Map<R, List<M>> runs = new LinkedHashMap<>();

    public Outbox(BiConsumer<R, M> transport, Predicate<M> canBundle, Function<List<M>, M> bundle) {
        this.transport = transport;
        this.canBundle = canBundle;
        this.bundle = bundle;
    }

    public void add(R recipient, M message) {
        if (canBundle.test(message)) {
            List<M> run = runs.computeIfAbsent(recipient, first -> new ArrayList<>());
            run.add(message);
            if (run.size() == MAX_BUNDLE_SIZE) {
                send(recipient, runs.remove(recipient));
            }
        } else {
            send(recipient, runs.remove(recipient));
            transport.accept(recipient, message);
        }
    }

    public boolean isEmpty() {
        return runs.isEmpty();
    }

    public void flush() {
        if (!runs.isEmpty()) {
            runs.forEach(this::send);
            runs.clear();
        }
    }

    private void send(R recipient, @Nullable List<M> run) {
        if (run != null) {
            transport.accept(recipient, run.size() == 1 ? run.get(0) : bundle.apply(run));
        }
    }
}
