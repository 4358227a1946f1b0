package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Request;
import dev.pulsegate.internal.core.limit.Cost;

/** A request's place in line. The ticket is its arrival time, on the resource's timeline. */
public record PlaceInLine(String id, long ticket, Cost cost, int priority, String tenant) {
    static PlaceInLine of(Request request, long ticket) {
        return new PlaceInLine(
                request.id().orElseThrow(),
                ticket,
                new Cost(request.cost(), request.units()),
                request.priority(),
                request.tenant());
    }

    PlaceInLine withCost(Cost other) {
        return new PlaceInLine(id, ticket, other, priority, tenant);
    }
}
