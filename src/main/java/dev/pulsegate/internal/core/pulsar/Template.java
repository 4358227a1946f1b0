package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.link.Links;
import java.util.Optional;

/** A policy for every resource whose name starts like {@code name}, which ends in a star. */
public record Template(String name, Policy policy) {
    /** The policy of one of its resources, with the placeholders filled in. */
    Policy policyOf(String resource) {
        return Links.filledFor(resource, name, policy);
    }

    /** The state of a resource of this template before its first use. */
    public ResourceState freshState(String resource, String node, Moment now) {
        PulsarState state = PulsarState.open(resource, resource.equals(name) ? policy : policyOf(resource), now);
        state.template = Optional.of(name).filter(own -> !own.equals(resource));
        return state.toResourceState(node, Optional.empty(), now);
    }
}
