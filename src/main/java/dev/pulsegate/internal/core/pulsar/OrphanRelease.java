package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.text.LinkNames;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.link.LinkPermit;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Frees the slots of <em>orphans</em>: permits that a link granted to an owner which died before it had stored them, or
 * before it had passed on their reports. Otherwise each would hold its slot until its lease ends.
 */
final class OrphanRelease {
    /** By this time after a takeover, the links have stopped granting to the dead owner's Performer. */
    private static final long DELAY = Duration.ofSeconds(2).toNanos();

    /** A younger permit may still be on its way to the new owner. */
    private static final Duration MIN_AGE = Duration.ofSeconds(1);

    /** As many ids as fit in one message between nodes. With more permits in flight, a few orphans hardly matter. */
    private static final int MAX_LISTED = 4000;

    private final PulsarState state;
    private final LinkClient client;
    private final Forwarding forwarding;

    private long dueAt = Moment.NEVER;

    OrphanRelease(PulsarState state, LinkClient client, Forwarding forwarding) {
        this.state = state;
        this.client = client;
        this.forwarding = forwarding;
    }

    void onTakeover(Moment now) {
        dueAt = Links.hasAny(state.policy) ? now.nanos() + DELAY : Moment.NEVER;
    }

    long dueAt() {
        return dueAt;
    }

    /** As a claimant, tells each link which of its permits are still held here. */
    void requestIfDue(Moment now) {
        if (now.nanos() < dueAt) {
            return;
        }
        dueAt = Moment.NEVER;
        Map<String, List<String>> held = state.leases.inFlightWhere(lease -> true).stream()
                .flatMap(lease -> lease.linkPermit().stream())
                .collect(Collectors.groupingBy(
                        LinkPermit::link, Collectors.mapping(LinkPermit::id, Collectors.toList())));
        for (String link : Links.of(state.policy)) {
            List<String> ids = held.getOrDefault(link, List.of());
            if (ids.size() <= MAX_LISTED && !LinkNames.hasPlaceholder(link)) {
                client.perform(
                        link,
                        new Operation.ReleaseOrphans(state.name, now.wall().minus(MIN_AGE), ids),
                        done -> {});
            }
        }
    }

    /** As a link, ends a claimant's orphans. They stay charged, and a report that comes late is still settled. */
    void release(Operation.ReleaseOrphans request, Moment now) {
        boolean slotsLimited = state.hasLimitedSlots(now.nanos());
        if (!slotsLimited && !Links.hasAny(state.policy)) {
            return;
        }
        Set<String> held = Set.copyOf(request.held());
        List<Lease> orphans = state.leases.inFlightWhere(lease -> lease.place()
                        .claimant()
                        .filter(claimant -> claimant.name().equals(request.claimant()))
                        .isPresent()
                && lease.granted().wall().isBefore(request.before())
                && !held.contains(lease.id()));
        for (Lease orphan : orphans) {
            if (slotsLimited
                    || orphan.linkPermit().filter(LinkPermit::holdsSlot).isPresent()) {
                state.leases.put(orphan.withExpiry(now));
                forwarding.freeSlot(orphan);
            }
        }
    }
}
