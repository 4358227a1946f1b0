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
 * Whose turn it is among those who are present. The highest priority goes first, its tenants take turns, and each
 * tenant's requests go in order of arrival. With one priority and one tenant that is first come, first served.
 */
final class FairQueue {
    /** After this many turns for higher priorities, the one that has been passed over longest gets one. */
    private static final int MOST_PASSED_OVER = 32;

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
    private long lastRelief;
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
        if (levels.size() == 1 || turn - lastRelief < MOST_PASSED_OVER) {
            return highest.next();
        }
        Level longest = Collections.min(
                levels.tailMap(levels.firstKey(), false).values(),
                Comparator.comparingLong(level -> level.passedOverSince));
        return (turn - longest.passedOverSince >= MOST_PASSED_OVER ? longest : highest).next();
    }

    /** The waiter, which has yet to be removed, has had its turn. Its tenant goes to the back. */
    void pass(Waiter served) {
        Level level = levelOf(served);
        level.passedOverSince = ++turn;
        if (served.place.priority() < levels.firstKey()) {
            lastRelief = turn;
        }
        level.tenants.put(served.place.tenant(), requireNonNull(level.tenants.remove(served.place.tenant())));
    }

    /** In the order of their turns, but without the turns that lower priorities get after the next one. */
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
