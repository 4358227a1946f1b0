package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Request;
import dev.pulsegate.internal.core.limit.Cost;

/** A request's place in line. The ticket is when it came, on the resource's timeline. */
public record Place(String id, long ticket, Cost cost, int priority, String tenant) {
    static Place of(Request request, long ticket) {
        return new Place(
                request.id().orElseThrow(),
                ticket,
                new Cost(request.cost(), request.units()),
                request.priority(),
                request.tenant());
    }

    Place costing(Cost other) {
        return new Place(id, ticket, other, priority, tenant);
    }
}
