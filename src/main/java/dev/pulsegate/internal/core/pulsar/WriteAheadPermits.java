package dev.pulsegate.internal.core.pulsar;

import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The permits that the latest write stored before they left. In the store each has a lease and no place, so that its
 * id gets the same permit after a crash. In memory its request stays in line until the permit leaves.
 */
final class WriteAheadPermits {
    private Set<String> ids = Set.of();
    private Set<String> earlier = Set.of();

    /** The event for a write that names these permits, in place of those that the last one named. */
    PulsarEvent.Settled settled(Checkpoint checkpoint, PulsarState state, List<Lease> named) {
        earlier = ids;
        ids = named.stream().map(Lease::id).collect(Collectors.toSet());
        List<PlaceInLine> stillWaiting = earlier.stream()
                .map(state.line::find)
                .filter(Objects::nonNull)
                .map(waiter -> waiter.place)
                .toList();
        return new PulsarEvent.Settled(
                checkpoint,
                state.line.changes().drain().thenPut(stillWaiting).thenRemove(ids, PlaceInLine::id),
                state.leases.drain().afterRemoving(earlier).thenPut(named));
    }

    /** The ids of those that the store may have, whether or not the latest write has landed, and that have not left. */
    Set<String> unsent(PulsarState state) {
        return Stream.concat(earlier.stream(), ids.stream())
                .filter(id -> state.line.find(id) != null || state.leases.findForReport(id) == null)
                .collect(Collectors.toSet());
    }
}
