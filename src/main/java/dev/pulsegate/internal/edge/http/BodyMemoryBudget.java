package dev.pulsegate.internal.edge.http;

import static java.util.Objects.requireNonNullElse;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Limits the heap that large requests take together. When the budget runs out, it evicts the requests that have held
 * memory longest, so clients that send slowly can neither fill the heap nor keep others out.
 */
public final class BodyMemoryBudget {
    /** The part of the budget that one request holds. */
    final class Share {
        private final Runnable onEvict;

        private Share(Runnable onEvict) {
            this.onEvict = onEvict;
        }

        void add(long bytes) {
            reserve(this, bytes).forEach(evicted -> evicted.onEvict.run());
        }

        void release() {
            free(this);
        }
    }

    private final long maxBytes;
    private final Map<Share, Long> bytesByShare = new LinkedHashMap<>();
    private long total;

    public BodyMemoryBudget(long maxBytes) {
        this.maxBytes = maxBytes;
    }

    /** {@code onEvict} is called, on any thread, if the request is evicted. */
    Share newShare(Runnable onEvict) {
        return new Share(onEvict);
    }

    private synchronized List<Share> reserve(Share share, long bytes) {
        bytesByShare.merge(share, bytes, Long::sum);
        total += bytes;
        List<Share> evicted = new ArrayList<>();
        while (total > maxBytes) {
            Share oldest = bytesByShare.keySet().iterator().next();
            free(oldest);
            evicted.add(oldest);
        }
        return evicted;
    }

    private synchronized void free(Share share) {
        total -= requireNonNullElse(bytesByShare.remove(share), 0L);
    }
}
