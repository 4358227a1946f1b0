package dev.pulsegate.internal.edge.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of {@code set} that give a resource a parent or make it a pool. */
final class LinkOptions {
    @Option(names = "--parent", paramLabel = "NAME", description = "A resource that every permit must fit as well.")
    @Nullable
    String parent;

    @Option(
            names = "--pool",
            paramLabel = "NAME",
            split = ",",
            description = "The members, of which whichever is free first grants the permit.")
    List<String> pool = new ArrayList<>();

    @Option(names = "--weight", paramLabel = "N", description = "Its share of a busy parent, from 1 to 1000.")
    @Nullable
    Integer weight;

    @Option(
            names = "--feedback",
            paramLabel = "WHOM",
            description = "Whether a reported slow-down or sleep applies to self or to parent.")
    @Nullable
    String feedback;

    @Option(names = "--detach", description = "Removes the parent or the pool, with the weight and the feedback.")
    boolean detach;

    boolean areAbsent() {
        return parent == null && pool.isEmpty() && weight == null && feedback == null && !detach;
    }

    void applyTo(ObjectNode policy) {
        if (detach) {
            policy.remove(List.of("parent", "pool", "weight", "feedback"));
        }
        if (parent != null) {
            policy.put("parent", parent);
        }
        if (!pool.isEmpty()) {
            pool.forEach(policy.putArray("pool")::add);
        }
        if (weight != null) {
            policy.put("weight", weight);
        }
        if (feedback != null) {
            policy.put("feedback", feedback);
        }
    }
}
