package dev.pulsegate;

import java.time.Instant;
import java.util.Optional;

/**
 * Permission to make one call to the upstream, which should be made at once. Pulsegate implements this interface and
 * may add methods to it.
 */
public non-sealed interface Permit extends Answer {
    Instant grantedAt();

    /** When the lease ends. After that the permit no longer counts as in flight, and its id is forgotten. */
    Instant expiresAt();

    /** The policy's payload, as JSON. If the permit came from a member that has a payload, it is the member's. */
    Optional<String> payload();

    /** The member that granted the permit, if it came from a {@linkplain Policy#withPool pool}. */
    default Optional<String> member() {
        return Optional.empty();
    }
}
