package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.time.Moment;
import java.util.Optional;

/** A policy for every resource whose name starts like {@code name}, which ends in a star. */
public record Template(String name, Policy policy) {
    public static boolean isTemplate(String name) {
        return name.endsWith("*");
    }

    /** The state of a resource of this template before its first use. */
    public ResourceState freshState(String resource, String node, Moment now) {
        PulsarState state = PulsarState.open(resource, policy, now);
        state.template = Optional.of(name).filter(own -> !own.equals(resource));
        return state.toResourceState(node, Optional.empty(), now);
    }
}
