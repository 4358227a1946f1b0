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
 * Collects an actor's outgoing messages until it is flushed, and sends each run of plain ones to a recipient as one.
 * Their order is kept.
 */
public final class Outbox<R, M> {
    /** As many plain messages as fit in one between nodes. */
    private static final int MOST = 512;

    private final BiConsumer<R, M> post;
    private final Predicate<M> isPlain;
    private final Function<List<M>, M> bundle;
    private final Map<R, List<M>> runs = new LinkedHashMap<>();

    public Outbox(BiConsumer<R, M> post, Predicate<M> isPlain, Function<List<M>, M> bundle) {
        this.post = post;
        this.isPlain = isPlain;
        this.bundle = bundle;
    }

    public void add(R recipient, M message) {
        if (isPlain.test(message)) {
            List<M> run = runs.computeIfAbsent(recipient, first -> new ArrayList<>());
            run.add(message);
            if (run.size() == MOST) {
                send(recipient, runs.remove(recipient));
            }
        } else {
            send(recipient, runs.remove(recipient));
            post.accept(recipient, message);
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
            post.accept(recipient, run.size() == 1 ? run.get(0) : bundle.apply(run));
        }
    }
}
