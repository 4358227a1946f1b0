package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The order in which the requests whose callers are present are served. The highest priority goes first. Within it the
 * {@linkplain WeightedQueue claimants share the turns}, and so do the {@linkplain TenantRotation tenants} of the
 * resource's own requests. With one priority, one tenant and no claims, that is first come, first served.
 */
final class FairQueue {
    /** After this many turns for higher priorities, the priority that has been passed over longest gets a turn. */
    private static final int MAX_TURNS_PASSED_OVER = 32;

    private static final class Level {
        final WeightedQueue queue;
        long passedOverSince;

        Level(WeightedQueue queue, long turn) {
            this.queue = queue;
            this.passedOverSince = turn;
        }
    }

    private final ToLongFunction<PlaceInLine> measure;
    private final NavigableMap<Integer, Level> levels = new TreeMap<>(Comparator.reverseOrder());

    private long turn;
    private long lastLowerPriorityTurn;
    private int size;

    FairQueue(ToLongFunction<PlaceInLine> measure) {
        this.measure = measure;
    }

    void add(LineEntry entry) {
        levels.computeIfAbsent(entry.place.priority(), priority -> new Level(new WeightedQueue(measure), turn))
                .queue
                .add(entry);
        size++;
    }

    void remove(LineEntry entry) {
        Level level = levelOf(entry);
        level.queue.remove(entry);
        if (level.queue.isEmpty()) {
            levels.remove(entry.place.priority());
        }
        size--;
    }

    @Nullable
    LineEntry next() {
        if (levels.isEmpty()) {
            return null;
        }
        Level highest = levels.firstEntry().getValue();
        if (levels.size() == 1 || turn - lastLowerPriorityTurn < MAX_TURNS_PASSED_OVER) {
            return highest.queue.next();
        }
        Level longest = Collections.min(
                levels.tailMap(levels.firstKey(), false).values(),
                Comparator.comparingLong(level -> level.passedOverSince));
        return (turn - longest.passedOverSince >= MAX_TURNS_PASSED_OVER ? longest : highest).queue.next();
    }

    /** The queue must not be empty. */
    int highestPriority() {
        return levels.firstKey();
    }

    /** Records the turn of a waiter that has not been removed yet. */
    void recordTurn(LineEntry served) {
        Level level = levelOf(served);
        level.passedOverSince = ++turn;
        if (served.place.priority() < levels.firstKey()) {
            lastLowerPriorityTurn = turn;
        }
        level.queue.recordTurn(served);
    }

    void amendTurn(PlaceInLine served, long change) {
        Level level = levels.get(served.priority());
        if (level != null) {
            level.queue.amend(served, change);
        }
    }

    /**
     * Lists the waiters in serving order. Beyond the first, it ignores the turns that passed-over priorities will get.
     */
    Iterator<LineEntry> inOrder() {
        return levels.size() == 1 ? levels.firstEntry().getValue().queue.inOrder() : new ByPriority();
    }

    private final class ByPriority implements Iterator<LineEntry> {
        private final @Nullable LineEntry first = FairQueue.this.next();
        private final Iterator<Level> lower = levels.values().iterator();
        private Iterator<LineEntry> level = Collections.emptyIterator();
        private int listed;

        @Override
        public boolean hasNext() {
            return listed < size;
        }

        @Override
        public LineEntry next() {
            if (listed++ == 0) {
                return requireNonNull(first);
            }
            LineEntry entry = nextByPriority();
            return entry.equals(first) ? nextByPriority() : entry;
        }

        private LineEntry nextByPriority() {
            if (!level.hasNext()) {
                level = lower.next().queue.inOrder();
            }
            return level.next();
        }
    }

    int size() {
        return size;
    }

    List<LineEntry> all() {
        List<LineEntry> all = new ArrayList<>(size);
        levels.values().forEach(level -> level.queue.inOrder().forEachRemaining(all::add));
        return all;
    }

    private Level levelOf(LineEntry entry) {
        return requireNonNull(levels.get(entry.place.priority()));
    }
}
