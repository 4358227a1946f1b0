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
        final Map<String, NavigableSet<Waiter>> tenants = new LinkedHashMap<>();

        long passedOverSince;

        Level(long turn) {
            passedOverSince = turn;
        }

        Waiter next() {
            return tenants.values().iterator().next().first();
        }
    }

    private final NavigableMap<Integer, Level> levels = new TreeMap<>(Comparator.reverseOrder());
    private long turn;
    private long lastLowerPriorityTurn;
    private int size;

    void add(Waiter waiter) {
        levels.computeIfAbsent(waiter.place.priority(), priority -> new Level(turn))
                .tenants
                .computeIfAbsent(waiter.place.tenant(), tenant -> new TreeSet<>(Waiter.BY_ARRIVAL))
                .add(waiter);
        size++;
    }

    void remove(Waiter waiter) {
        Level level = levelOf(waiter);
        level.tenants.computeIfPresent(waiter.place.tenant(), (tenant, waiters) -> {
            waiters.remove(waiter);
            return waiters.isEmpty() ? null : waiters;
        });
        if (level.tenants.isEmpty()) {
            levels.remove(waiter.place.priority());
        }
        size--;
    }

    @Nullable
    Waiter next() {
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
    void recordTurn(Waiter served) {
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
    Iterator<Waiter> inOrder() {
        Waiter first = next();
        Iterator<Level> lower = levels.values().iterator();
        Deque<Iterator<Waiter>> tenants = new ArrayDeque<>();
        Stream<Waiter> rest = Stream.generate(() -> nextOf(tenants, lower)).takeWhile(Objects::nonNull);
        return Stream.concat(Stream.ofNullable(first), rest.filter(waiter -> !waiter.equals(first)))
                .iterator();
    }

    private static @Nullable Waiter nextOf(Deque<Iterator<Waiter>> tenants, Iterator<Level> lower) {
        if (tenants.isEmpty() && lower.hasNext()) {
            lower.next().tenants.values().forEach(waiters -> tenants.add(waiters.iterator()));
        }
        Iterator<Waiter> tenant = tenants.poll();
        if (tenant == null) {
            return null;
        }
        Waiter waiter = tenant.next();
        if (tenant.hasNext()) {
            tenants.add(tenant);
        }
        return waiter;
    }

    int size() {
        return size;
    }

    List<Waiter> all() {
        return levels.values().stream()
                .flatMap(level -> level.tenants.values().stream())
                .flatMap(Set::stream)
                .toList();
    }

    private Level levelOf(Waiter waiter) {
        return requireNonNull(levels.get(waiter.place.priority()));
    }
}
