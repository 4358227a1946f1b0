package dev.pulsegate.internal.edge.http;

import static java.util.Objects.requireNonNullElse;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The heap that large requests may take together. When it runs out, those that have had theirs longest are ended, so
 * clients that send slowly can neither fill the heap nor keep others out.
 */
public final class BodyMemoryBudget {
    /** One request's part. */
    final class Share {
        private final Runnable end;

        private Share(Runnable end) {
            this.end = end;
        }

        void add(long bytes) {
            take(this, bytes).forEach(ended -> ended.end.run());
        }

        void release() {
            giveBack(this);
        }
    }

    private final long most;
    private final Map<Share, Long> taken = new LinkedHashMap<>();
    private long total;

    public BodyMemoryBudget(long most) {
        this.most = most;
    }

    /** {@code end} is called, on any thread, if the request has to make way. */
    Share share(Runnable end) {
        return new Share(end);
    }

    private synchronized List<Share> take(Share share, long bytes) {
        taken.merge(share, bytes, Long::sum);
        total += bytes;
        List<Share> ended = new ArrayList<>();
        while (total > most) {
            Share oldest = taken.keySet().iterator().next();
            giveBack(oldest);
            ended.add(oldest);
        }
        return ended;
    }

    private synchronized void giveBack(Share share) {
        total -= requireNonNullElse(taken.remove(share), 0L);
    }
}
