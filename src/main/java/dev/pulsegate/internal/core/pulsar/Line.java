package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.pulsar.Waiter.Wait;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The requests that wait for a resource. A place is <em>present</em> while a caller waits at it. When its caller is
 * disconnected it is <em>away</em>: the line keeps it for a while and skips it. Joining, leaving and being served take
 * logarithmic time, wherever in the line they happen.
 */
final class Line {
    private static final long AWAY_TIMEOUT = Duration.ofSeconds(30).toNanos();

    /** As many as the longest line that a policy can allow, so that a restart drops nobody. */
    private static final int MAX_AWAY = 1_000_000;

    private final Map<String, Waiter> byId = new HashMap<>();
    private final FairQueue present = new FairQueue();
    private final Set<Waiter> away = new LinkedHashSet<>();
    private final NavigableSet<Wait> byDeadline =
            new TreeSet<>(Comparator.comparingLong(Wait::deadline).thenComparingLong(Wait::number));
    private final Map<PerformerId, Set<Wait>> byPerformer = new HashMap<>();
    private final DeltaBuilder<PlaceInLine> changes = new DeltaBuilder<>();

    private Cost presentCost = Cost.ZERO;

    private long nextNumber;

    /** Stored places are away until their callers ask again. */
    Line(Collection<PlaceInLine> stored, long now) {
        for (PlaceInLine place : stored) {
            Waiter waiter = new Waiter(place, nextNumber++, now);
            byId.put(place.id(), waiter);
            away.add(waiter);
        }
    }

    @Nullable
    Waiter find(String id) {
        return byId.get(id);
    }

    /** Adds a place, or restores one that had left the line. It is away until a caller waits at it. */
    Waiter add(PlaceInLine place, long now) {
        Waiter waiter = new Waiter(place, nextNumber++, now);
        byId.put(place.id(), waiter);
        away.add(waiter);
        changes.added(place.id(), place);
        return waiter;
    }

    /** Makes the caller wait at this place. Returns empty if it is waiting there already. */
    Optional<Wait> addCaller(Waiter waiter, Caller caller, long deadline, long now) {
        if (waitOf(waiter, caller).isPresent()) {
            return Optional.empty();
        }
        if (away.remove(waiter)) {
            waiter.since = now;
            present.add(waiter);
            presentCost = presentCost.plus(waiter.place.cost());
        }
        Wait wait = new Wait(waiter, caller, deadline, nextNumber++);
        waiter.waits.add(wait);
        byDeadline.add(wait);
        byPerformer.computeIfAbsent(caller.performer(), key -> new HashSet<>(2)).add(wait);
        return Optional.of(wait);
    }

    Optional<Wait> waitOf(Waiter waiter, Caller caller) {
        return waiter.waits.stream()
                .filter(wait -> wait.caller().equals(caller))
                .findFirst();
    }

    boolean isWaiting(Wait wait) {
        return wait.waiter().waits.contains(wait);
    }

    /** Ends one caller's wait. If it was the last at its place, the place is kept or given up. */
    void leave(Wait wait, boolean keepPlace, long now) {
        Waiter waiter = wait.waiter();
        waiter.waits.remove(wait);
        unindex(wait);
        if (waiter.waits.isEmpty() && keepPlace) {
            leavePresent(waiter);
            waiter.since = now;
            away.add(waiter);
        } else if (waiter.waits.isEmpty()) {
            remove(waiter);
        }
    }

    /** Like {@link #remove}, for the head when it has its permit. */
    List<Wait> serve(Waiter head) {
        present.recordTurn(head);
        return remove(head);
    }

    /** Gives the place up, and returns the waits that were at it. */
    List<Wait> remove(Waiter waiter) {
        List<Wait> waits = List.copyOf(waiter.waits);
        waiter.waits.clear();
        waits.forEach(this::unindex);
        if (!away.remove(waiter)) {
            leavePresent(waiter);
        }
        byId.remove(waiter.place.id());
        changes.removed(waiter.place.id());
        return waits;
    }

    /** Drops the places that have been away too long, or longest when there are too many. */
    void dropExpiredPlaces(long now) {
        while (away.size() > MAX_AWAY || nextDrop() <= now) {
            remove(away.iterator().next());
        }
    }

    long nextDrop() {
        return away.isEmpty() ? Moment.NEVER : away.iterator().next().since + AWAY_TIMEOUT;
    }

    @Nullable
    Waiter head() {
        return present.next();
    }

    /** Lists the present places, the head first. The line must not change during the iteration. */
    Iterator<Waiter> inOrder() {
        return present.inOrder();
    }

    /** The total cost of the present places. */
    Cost presentCost() {
        return presentCost;
    }

    /** The wait with the nearest deadline. */
    @Nullable
    Wait mostUrgent() {
        return byDeadline.isEmpty() ? null : byDeadline.first();
    }

    Set<Wait> waitsOf(PerformerId performer) {
        return byPerformer.getOrDefault(performer, Set.of());
    }

    /** Returns a copy of the present places. */
    List<Waiter> present() {
        return present.all();
    }

    int presentCount() {
        return present.size();
    }

    int awayCount() {
        return away.size();
    }

    DeltaBuilder<PlaceInLine> changes() {
        return changes;
    }

    private void leavePresent(Waiter waiter) {
        present.remove(waiter);
        presentCost = presentCost.excessOver(waiter.place.cost());
    }

    private void unindex(Wait wait) {
        byDeadline.remove(wait);
        byPerformer.computeIfPresent(wait.caller().performer(), (performer, waits) -> {
            waits.remove(wait);
            return waits.isEmpty() ? null : waits;
        });
    }
}
