package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.pulsar.LineEntry.WaitingCaller;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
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
import java.util.function.ToLongFunction;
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

    private final Map<String, LineEntry> byId = new HashMap<>();
    private final FairQueue present;
    private final Set<LineEntry> away = new LinkedHashSet<>();
    private final NavigableSet<WaitingCaller> byDeadline = new TreeSet<>(WaitingCaller::compareDeadline);
    private final Map<PerformerId, Set<WaitingCaller>> byPerformer = new HashMap<>();
    private final DeltaBuilder<PlaceInLine> changes = new DeltaBuilder<>();

    private Cost presentCost = Cost.ZERO;

    private int presentClaims;
    private long nextNumber;

    /** Stored places are away until their callers ask again. Claimants share the line by {@code measure}. */
    Line(Collection<PlaceInLine> stored, ToLongFunction<PlaceInLine> measure, long now) {
        present = new FairQueue(measure);
        for (PlaceInLine place : stored) {
            LineEntry entry = new LineEntry(place, nextNumber++, now);
            byId.put(place.id(), entry);
            away.add(entry);
        }
    }

    @Nullable
    LineEntry find(String id) {
        return byId.get(id);
    }

    /** Adds a place, or restores one that had left the line. It is away until a caller waits at it. */
    LineEntry add(PlaceInLine place, long now) {
        LineEntry entry = new LineEntry(place, nextNumber++, now);
        byId.put(place.id(), entry);
        away.add(entry);
        changes.added(place.id(), place);
        return entry;
    }

    /** Makes the caller wait at this place. Returns empty if it is waiting there already. */
    Optional<WaitingCaller> addCaller(LineEntry entry, Caller caller, long deadline, long now) {
        if (waitOf(entry, caller).isPresent()) {
            return Optional.empty();
        }
        if (away.remove(entry)) {
            entry.since = now;
            present.add(entry);
            presentClaims += entry.place.isClaim() ? 1 : 0;
            presentCost = presentCost.plus(entry.place.cost());
        }
        WaitingCaller wait = new WaitingCaller(entry, caller, deadline, nextNumber++);
        entry.waits.add(wait);
        byDeadline.add(wait);
        byPerformer.computeIfAbsent(caller.performer(), key -> new HashSet<>(2)).add(wait);
        return Optional.of(wait);
    }

    Optional<WaitingCaller> waitOf(LineEntry entry, Caller caller) {
        return entry.waits.stream().filter(wait -> wait.caller().equals(caller)).findFirst();
    }

    boolean isWaiting(WaitingCaller wait) {
        return wait.entry().waits.contains(wait);
    }

    /** Ends one caller's wait. If it was the last at its place, the place is kept or given up. */
    void leave(WaitingCaller wait, boolean keepPlace, long now) {
        LineEntry entry = wait.entry();
        entry.waits.remove(wait);
        unindex(wait);
        if (entry.waits.isEmpty() && keepPlace) {
            leavePresent(entry);
            entry.since = now;
            away.add(entry);
        } else if (entry.waits.isEmpty()) {
            remove(entry);
        }
    }

    /** Removes the head when it has its permit, and returns those who waited for it. */
    List<Caller> serve(LineEntry head) {
        present.recordTurn(head);
        List<Caller> callers = new ArrayList<>(1);
        remove(head).forEach(wait -> callers.add(wait.caller()));
        return callers;
    }

    /** Corrects what a place that has been served counts towards its claimant's share. */
    void amendTurn(PlaceInLine served, long change) {
        present.amendTurn(served, change);
    }

    /** Gives the place up, and returns the waits that were at it. */
    List<WaitingCaller> remove(LineEntry entry) {
        List<WaitingCaller> waits = List.copyOf(entry.waits);
        entry.waits.clear();
        waits.forEach(this::unindex);
        if (!away.remove(entry)) {
            leavePresent(entry);
        }
        byId.remove(entry.place.id());
        changes.removed(entry.place.id());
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
    LineEntry head() {
        return present.next();
    }

    /** The line must have a head. */
    int highestPriority() {
        return present.highestPriority();
    }

    /** Lists the present places, the head first. The line must not change during the iteration. */
    Iterator<LineEntry> inOrder() {
        return present.inOrder();
    }

    /** The total cost of the present places. */
    Cost presentCost() {
        return presentCost;
    }

    /** The wait with the nearest deadline. */
    @Nullable
    WaitingCaller earliestDeadline() {
        return byDeadline.isEmpty() ? null : byDeadline.first();
    }

    Set<WaitingCaller> waitsOf(PerformerId performer) {
        return byPerformer.getOrDefault(performer, Set.of());
    }

    /** Returns a copy of the present places. */
    List<LineEntry> present() {
        return present.all();
    }

    boolean isEmpty() {
        return byId.isEmpty();
    }

    int presentCount() {
        return present.size();
    }

    /** How many of the present places are claims of other resources. */
    int presentClaims() {
        return presentClaims;
    }

    int awayCount() {
        return away.size();
    }

    DeltaBuilder<PlaceInLine> changes() {
        return changes;
    }

    private void leavePresent(LineEntry entry) {
        present.remove(entry);
        presentClaims -= entry.place.isClaim() ? 1 : 0;
        presentCost = presentCost.excessOver(entry.place.cost());
    }

    private void unindex(WaitingCaller wait) {
        byDeadline.remove(wait);
        byPerformer.computeIfPresent(wait.caller().performer(), (performer, waits) -> {
            waits.remove(wait);
            return waits.isEmpty() ? null : waits;
        });
    }
}
