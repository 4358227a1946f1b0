package dev.pulsegate.internal.core.pulsar;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** How a table of values by id has changed between two writes. */
public record Delta<T>(List<T> put, List<String> removed) {
    void applyTo(Map<String, T> table, Function<T, String> idOf) {
        removed.forEach(table::remove);
        put.forEach(value -> table.put(idOf.apply(value), value));
    }

    Delta<T> afterRemoving(Set<String> ids) {
        return ids.isEmpty() ? this : new Delta<>(put, union(removed, ids));
    }

    Delta<T> thenPut(List<T> values) {
        return values.isEmpty()
                ? this
                : new Delta<>(Stream.concat(put.stream(), values.stream()).toList(), removed);
    }

    Delta<T> thenRemove(Set<String> ids, Function<T, String> idOf) {
        return ids.isEmpty()
                ? this
                : new Delta<>(
                        put.stream()
                                .filter(value -> !ids.contains(idOf.apply(value)))
                                .toList(),
                        union(removed, ids));
    }

    private static List<String> union(List<String> some, Set<String> others) {
        return Stream.concat(some.stream(), others.stream()).distinct().toList();
    }
}
