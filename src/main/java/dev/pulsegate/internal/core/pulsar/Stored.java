package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the journal holds of a Pulsar: the sum of its events, and its snapshot. It trails the running {@link Pulsar} by
 * at most one allowance. Mutable, so that an event costs its own size and not the line's.
 */
public final class Stored {
    private final Map<String, Place> line = new HashMap<>();
    private final Map<String, Lease> leases = new HashMap<>();
    private Event.@Nullable Defined definition;
    private @Nullable Policy configured;
    private @Nullable Balance balance;
    private Mode mode = new Mode.Normal();

    public Stored apply(Event event) {
        if (event instanceof Event.Settled settled) {
            balance = settled.balance();
            settled.line().applyTo(line, Place::id);
            settled.leases().applyTo(leases, Lease::id);
        } else if (event instanceof Event.ModeChanged changed) {
            mode = changed.mode();
        } else if (event instanceof Event.Defined defined) {
            definition = defined;
        } else if (event instanceof Event.Configured fromFile) {
            configured = fromFile.policy();
        } else {
            // What the file gave is kept, so that a restart does not undo the deletion.
            Stored empty = new Stored();
            empty.configured = configured;
            return empty;
        }
        return this;
    }

    /** The fewest events that add up to this. A snapshot is stored as these, so it needs no format of its own. */
    public List<Event> condensed() {
        List<Event> events = new ArrayList<>();
        configured().ifPresent(given -> events.add(new Event.Configured(given)));
        if (definition != null && balance != null) {
            events.add(definition);
            events.add(new Event.ModeChanged(mode));
            events.add(new Event.Settled(
                    balance,
                    new Delta<>(List.copyOf(line()), List.of()),
                    new Delta<>(List.copyOf(leases()), List.of())));
        }
        return events;
    }

    /** The events that turn any other state of the resource into this one. */
    public List<Event> restoring() {
        return Stream.concat(Stream.of(new Event.Deleted()), condensed().stream())
                .toList();
    }

    /** Whether the events add up to nothing at all. */
    public boolean isBlank() {
        return definition == null && configured == null;
    }

    public Optional<Event.Defined> definition() {
        return Optional.ofNullable(definition);
    }

    Optional<Policy> configured() {
        return Optional.ofNullable(configured);
    }

    Optional<Balance> balance() {
        return Optional.ofNullable(balance);
    }

    public Mode mode() {
        return mode;
    }

    Collection<Place> line() {
        return line.values();
    }

    Collection<Lease> leases() {
        return leases.values();
    }
}
