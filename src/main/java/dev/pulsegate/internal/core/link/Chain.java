package dev.pulsegate.internal.core.link;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A path along links, from the resource that a worker asks towards the top. */
public record Chain(List<String> names) {
    public static final int MAX_LEVELS = 4;

    public static final Chain EMPTY = new Chain(List.of());

    public Chain then(String name) {
        return new Chain(Stream.concat(names.stream(), Stream.of(name)).toList());
    }

    public int levels() {
        return names.size();
    }

    public String last() {
        return names.get(names.size() - 1);
    }

    /** What is wrong with the last step, if anything. */
    public Optional<String> fault() {
        if (names.indexOf(last()) < levels() - 1) {
            return Optional.of("the chain " + this + " is a cycle");
        }
        return levels() > MAX_LEVELS
                ? Optional.of("the chain " + this + " has " + levels() + " levels, and at most " + MAX_LEVELS
                        + " are allowed")
                : Optional.empty();
    }

    @Override
    public String toString() {
        return String.join(" -> ", names);
    }
}
