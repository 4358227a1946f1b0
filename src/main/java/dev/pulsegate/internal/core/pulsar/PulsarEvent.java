package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import java.util.Optional;

/** An event in a Pulsar's journal. The events of one write are stored together or not at all. */
public sealed interface PulsarEvent {
    /**
     * {@code template} names where the policy is from, if not its own. A {@link Settled} with the usage under the new
     * policy follows in the same write.
     */
    record Defined(Policy policy, Optional<String> template) implements PulsarEvent {}

    /** The config file gave this policy. */
    record Configured(Policy policy) implements PulsarEvent {}

    record ModeChanged(PulsarMode mode) implements PulsarEvent {}

    /** Ends the last allowance with what was really used, and may open the next. */
    record Settled(Checkpoint checkpoint, Delta<PlaceInLine> line, Delta<Lease> leases) implements PulsarEvent {}

    /** The payload that came with a member's latest permit. It is kept so that a permit can be sent again. */
    record MemberPayload(String member, Optional<String> payload) implements PulsarEvent {}

    record Deleted() implements PulsarEvent {}
}
