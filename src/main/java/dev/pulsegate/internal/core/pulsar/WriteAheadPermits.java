package dev.pulsegate.internal.core.pulsar;

import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The permits that the latest write stored before they were sent. In the store each has a lease and no place, so that
 * its id gets the same permit after a crash. In memory its request stays in line until the permit is sent.
 */
final class WriteAheadPermits {
    private Set<String> ids = Set.of();
    private Set<String> earlier = Set.of();

    /** The event for a write that stores these permits in place of those of the last write. */
    PulsarEvent.Settled settledEvent(Checkpoint checkpoint, PulsarState state, List<Lease> permits) {
        earlier = ids;
        ids = permits.stream().map(Lease::id).collect(Collectors.toSet());
        List<PlaceInLine> stillWaiting = earlier.stream()
                .map(state.line::find)
                .filter(Objects::nonNull)
                .map(entry -> entry.place)
                .toList();
        return new PulsarEvent.Settled(
                checkpoint,
                state.line.changes().drain().thenPut(stillWaiting).thenRemove(ids, PlaceInLine::id),
                state.leases.drain().afterRemoving(earlier).thenPut(permits));
    }

    /** The ids of the unsent permits that the store may have, whether or not the latest write has succeeded. */
    Set<String> unsent(PulsarState state) {
        return Stream.concat(earlier.stream(), ids.stream())
                .filter(id -> state.line.find(id) != null || state.leases.findForReport(id) == null)
                .collect(Collectors.toSet());
    }
}
