package dev.pulsegate.internal.common.value;

import dev.pulsegate.Permit;
import java.time.Instant;
import java.util.Optional;

/** The implementation of {@link Permit}. */
public record PermitRecord(String id, Instant grantedAt, Instant expiresAt, Optional<String> payload)
        implements Permit {}
