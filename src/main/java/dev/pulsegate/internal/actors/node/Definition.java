package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.core.operation.Operation;

/** The operation that gives a resource or a template its policy, and the entity to send it to. */
record Definition(EntityId entity, Operation operation) {
    /** A policy without links cannot make a chain longer, and so need not queue at the registry. */
    static Definition of(String name, Policy policy, boolean fromFile) {
        if (Links.hasAny(policy)) {
            return new Definition(
                    new EntityId.LinkRegistryId(),
                    new Operation.DefineLinked(name, Links.requireFitFor(name, policy), fromFile));
        }
        return new Definition(EntityId.ofResourceOrTemplate(name), Operation.defining(policy, fromFile));
    }
}
