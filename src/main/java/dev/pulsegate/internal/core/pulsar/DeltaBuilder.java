package dev.pulsegate.internal.core.pulsar;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Collects a {@link Delta}. A value that is added and removed between two writes is never written. */
final class DeltaBuilder<T> {
    private record Change<T>(@Nullable T value, boolean wasStored) {
        /** The value, unless the store has had one under its id. */
        Optional<T> newValue() {
            return wasStored ? Optional.empty() : Optional.ofNullable(value);
        }
    }

    private Map<String, Change<T>> changes = new LinkedHashMap<>();

    /** The ids that were left out of a delta, and so need not be removed in a later one. */
    private final Set<String> skipped = new HashSet<>();

    void added(String id, T value) {
        changes.put(id, new Change<>(value, changes.containsKey(id)));
    }

    void updated(String id, T value) {
        changes.put(id, new Change<>(value, wasStored(id)));
        skipped.remove(id);
    }

    void removed(String id) {
        if (wasStored(id)) {
            changes.put(id, new Change<>(null, true));
        } else {
            changes.remove(id);
            skipped.remove(id);
        }
    }

    boolean isEmpty() {
        return changes.isEmpty();
    }

    /** Returns a copy of the values that the next delta would store for the first time. */
    List<T> neverStored() {
        List<T> values = new ArrayList<>();
        changes.values().forEach(change -> change.newValue().ifPresent(values::add));
        return values;
    }

    /** Leaves out the new values that are dispensable, if there are more than {@code maxChanges} changes. */
    void skipIfOver(int maxChanges, Predicate<T> dispensable) {
        if (changes.size() > maxChanges) {
            changes.entrySet()
                    .removeIf(each ->
                            each.getValue().newValue().filter(dispensable).isPresent() && skipped.add(each.getKey()));
        }
    }

    Delta<T> drain() {
        List<T> put = new ArrayList<>();
        List<String> removed = new ArrayList<>();
        changes.forEach((id, change) -> {
            if (change.value() == null) {
                removed.add(id);
            } else {
                put.add(change.value());
            }
        });
        changes = new LinkedHashMap<>();
        return new Delta<>(put, removed);
    }

    private boolean wasStored(String id) {
        Change<T> earlier = changes.get(id);
        return earlier == null ? !skipped.contains(id) : earlier.wasStored();
    }
}
