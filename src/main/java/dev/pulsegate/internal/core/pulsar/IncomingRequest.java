package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Request;
import dev.pulsegate.internal.core.link.Claimant;
import java.time.Instant;
import java.util.Optional;

/**
 * A request as it reaches the Pulsar.
 *
 * @param request always has an id
 * @param since when it was first made, by its caller's wall clock
 * @param stale the time of a permit for this id that arrived too late to be used, and is to be replaced
 * @param claimant present if the request is the claim of a child or a pool
 */
public record IncomingRequest(
        Request request, Optional<Instant> since, Optional<Instant> stale, Optional<Claimant> claimant) {
    public IncomingRequest(Request request, Optional<Instant> since, Optional<Instant> stale) {
        this(request, since, stale, Optional.empty());
    }

    public static IncomingRequest of(Request request) {
        return new IncomingRequest(request, Optional.empty(), Optional.empty());
    }

    String id() {
        return request.id().orElseThrow();
    }
}
