package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.internal.common.text.TemplateNames;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Tells a resource's name from a throttle's. One name can be both, but a command for the kind that it is not is far
 * more often a slip than a wish to have both.
 */
final class NameKinds {
    private NameKinds() {}

    static Optional<ResourceState> resource(Pulsegate gate, String name) {
        return unless(Refusal.Reason.UNKNOWN_RESOURCE, gate.resource(name)::state);
    }

    static Optional<ThrottleState> throttle(Pulsegate gate, String name) {
        return TemplateNames.isTemplate(name)
                ? Optional.empty()
                : unless(Refusal.Reason.UNKNOWN_THROTTLE, gate.throttle(name)::state);
    }

    /** Fails if the name is a throttle's alone, and points to the {@code command} that is meant for it. */
    static void refuseThrottle(Pulsegate gate, String name, String command) {
        if (throttle(gate, name).isPresent() && !isResource(gate, name)) {
            throw new IllegalArgumentException(
                    name + " is a throttle, not a resource; use 'pulsegate " + command + " " + name + "'");
        }
    }

    /** Fails if the name is a resource's alone, and points to the {@code command} that is meant for it. */
    static void refuseResource(Pulsegate gate, String name, String command) {
        if (throttle(gate, name).isEmpty() && isResource(gate, name)) {
            throw new IllegalArgumentException(
                    name + " is a resource, not a throttle; use 'pulsegate " + command + " " + name + "'");
        }
    }

    /** Makes a call that needs the resource to exist. If a throttle has the name instead, the failure says so. */
    static <T> T onResource(Pulsegate gate, String name, Supplier<T> call) {
        try {
            return call.get();
        } catch (RefusedException e) {
            if (e.reason() == Refusal.Reason.UNKNOWN_RESOURCE) {
                refuseThrottle(gate, name, "throttle status");
            }
            throw e;
        }
    }

    /** A name that only matches a template does not count, since the template {@code *} matches every name. */
    private static boolean isResource(Pulsegate gate, String name) {
        return resource(gate, name).filter(state -> state.template().isEmpty()).isPresent();
    }

    private static <S> Optional<S> unless(Refusal.Reason unknown, Supplier<S> state) {
        try {
            return Optional.of(state.get());
        } catch (RefusedException e) {
            if (e.reason() != unknown) {
                throw e;
            }
            return Optional.empty();
        }
    }
}
