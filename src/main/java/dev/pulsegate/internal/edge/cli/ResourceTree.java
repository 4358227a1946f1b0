package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.ResourceState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Orders resources as a tree, with children under their parents and members under their pools. */
final class ResourceTree {
    /** A resource, with its name indented by its depth. */
    record Branch(String label, ResourceState state) {}

    private final Map<String, List<ResourceState>> below = new HashMap<>();
    private final Set<String> listed = new HashSet<>();
    private final List<Branch> branches = new ArrayList<>();

    private ResourceTree() {}

    /** Each resource appears once. A member that has a parent stands under that parent. */
    static List<Branch> of(List<ResourceState> resources) {
        Set<String> names = resources.stream().map(ResourceState::name).collect(Collectors.toSet());
        Map<String, String> poolOf = new HashMap<>();
        resources.forEach(pool -> pool.policy().pool().forEach(member -> poolOf.putIfAbsent(member, pool.name())));
        ResourceTree tree = new ResourceTree();
        for (ResourceState state : resources) {
            String above =
                    state.policy().parent().filter(names::contains).orElse(poolOf.getOrDefault(state.name(), ""));
            tree.below.computeIfAbsent(above, name -> new ArrayList<>()).add(state);
        }
        tree.below.getOrDefault("", List.of()).forEach(root -> tree.add(root, 0));
        // Those of a cycle have no root.
        resources.forEach(rest -> tree.add(rest, 0));
        return tree.branches;
    }

    private void add(ResourceState state, int depth) {
        if (listed.add(state.name())) {
            branches.add(new Branch(depth == 0 ? state.name() : "   ".repeat(depth - 1) + "+- " + state.name(), state));
            below.getOrDefault(state.name(), List.of()).forEach(next -> add(next, depth + 1));
        }
    }
}
