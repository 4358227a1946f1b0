package dev.pulsegate.internal.core.adapt;

import java.time.Duration;
import java.util.Optional;

/**
 * A call that the upstream rejected.
 *
 * @param unit what the upstream said was exceeded
 * @param busy whether requests are waiting, so that the traffic was as much as the rate allowed
 * @param hold how long recovery is to be delayed
 */
public record Rejection(UpstreamCall call, Optional<String> unit, boolean busy, Duration hold) {
    long calledAt() {
        return call.at();
    }

    Rejection withHold(Duration other) {
        return new Rejection(call, unit, busy, other);
    }
}
