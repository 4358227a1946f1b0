package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The order in which the requests whose callers are present are served. The highest priority goes first, its tenants
 * take turns, and each tenant's requests go in order of arrival. With one priority and one tenant that is first come,
 * first served.
 */
final class FairQueue {
    /** After this many turns for higher priorities, the priority that has been passed over longest gets a turn. */
    private static final int MAX_TURNS_PASSED_OVER = 32;

    private static final class Level {
        /** In the order in which their turns come. */
        final Map<String, NavigableSet<LineEntry>> tenants = new LinkedHashMap<>();

        long passedOverSince;

        Level(long turn) {
            passedOverSince = turn;
        }

        LineEntry next() {
            return tenants.values().iterator().next().first();
        }
    }

    private final NavigableMap<Integer, Level> levels = new TreeMap<>(Comparator.reverseOrder());
    private long turn;
    private long lastLowerPriorityTurn;
    private int size;

    void add(LineEntry entry) {
        levels.computeIfAbsent(entry.place.priority(), priority -> new Level(turn))
                .tenants
                .computeIfAbsent(entry.place.tenant(), tenant -> new TreeSet<>(LineEntry.BY_ARRIVAL))
                .add(entry);
        size++;
    }

    void remove(LineEntry entry) {
        Level level = levelOf(entry);
        level.tenants.computeIfPresent(entry.place.tenant(), (tenant, waiters) -> {
            waiters.remove(entry);
            return waiters.isEmpty() ? null : waiters;
        });
        if (level.tenants.isEmpty()) {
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
            return highest.next();
        }
        Level longest = Collections.min(
                levels.tailMap(levels.firstKey(), false).values(),
                Comparator.comparingLong(level -> level.passedOverSince));
        return (turn - longest.passedOverSince >= MAX_TURNS_PASSED_OVER ? longest : highest).next();
    }

    /** Records the turn of a waiter that has not been removed yet, and moves its tenant to the back. */
    void recordTurn(LineEntry served) {
        Level level = levelOf(served);
        level.passedOverSince = ++turn;
        if (served.place.priority() < levels.firstKey()) {
            lastLowerPriorityTurn = turn;
        }
        level.tenants.put(served.place.tenant(), requireNonNull(level.tenants.remove(served.place.tenant())));
    }

    /**
     * Lists the waiters in serving order. Beyond the first, it ignores the turns that passed-over priorities will get.
     */
    Iterator<LineEntry> inOrder() {
        LineEntry first = next();
        Iterator<Level> lower = levels.values().iterator();
        Deque<Iterator<LineEntry>> tenants = new ArrayDeque<>();
        Stream<LineEntry> rest = Stream.generate(() -> nextOf(tenants, lower)).takeWhile(Objects::nonNull);
        return Stream.concat(Stream.ofNullable(first), rest.filter(entry -> !entry.equals(first)))
                .iterator();
    }

    private static @Nullable LineEntry nextOf(Deque<Iterator<LineEntry>> tenants, Iterator<Level> lower) {
        if (tenants.isEmpty() && lower.hasNext()) {
            lower.next().tenants.values().forEach(waiters -> tenants.add(waiters.iterator()));
        }
        Iterator<LineEntry> tenant = tenants.poll();
        if (tenant == null) {
            return null;
        }
        LineEntry entry = tenant.next();
        if (tenant.hasNext()) {
            tenants.add(tenant);
        }
        return entry;
    }

    int size() {
        return size;
    }

    List<LineEntry> all() {
        return levels.values().stream()
                .flatMap(level -> level.tenants.values().stream())
                .flatMap(Set::stream)
                .toList();
    }

    private Level levelOf(LineEntry entry) {
        return requireNonNull(levels.get(entry.place.priority()));
    }
}
