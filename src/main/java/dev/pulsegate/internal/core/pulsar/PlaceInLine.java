package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Request;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.link.Claimant;
import java.util.Optional;

/**
 * A request's place in line. The ticket is its arrival time, on the resource's timeline.
 *
 * @param claimant present if the request is the claim of a child or a pool
 */
public record PlaceInLine(String id, long ticket, Cost cost, int priority, String tenant, Optional<Claimant> claimant) {
    public PlaceInLine(String id, long ticket, Cost cost, int priority, String tenant) {
        this(id, ticket, cost, priority, tenant, Optional.empty());
    }

    static PlaceInLine of(IncomingRequest incoming, long ticket) {
        Request request = incoming.request();
        return new PlaceInLine(
                incoming.id(),
                ticket,
                new Cost(request.cost(), request.units()),
                request.priority(),
                request.tenant(),
                incoming.claimant());
    }

    boolean isClaim() {
        return claimant.isPresent();
    }

    PlaceInLine withCost(Cost other) {
        return new PlaceInLine(id, ticket, other, priority, tenant, claimant);
    }
}
