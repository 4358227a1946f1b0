package dev.pulsegate.internal.common.value;

import dev.pulsegate.Permit;
import java.time.Instant;
import java.util.Optional;

/**
 * The implementation of {@link Permit}.
 *
 * @param holdsSlot whether it counts towards a limit on the permits in flight. Only another Pulsar is told this.
 */
public record PermitRecord(
        String id,
        Instant grantedAt,
        Instant expiresAt,
        Optional<String> payload,
        Optional<String> member,
        boolean holdsSlot)
        implements Permit {
    public PermitRecord(String id, Instant grantedAt, Instant expiresAt, Optional<String> payload) {
        this(id, grantedAt, expiresAt, payload, Optional.empty(), false);
    }
}
