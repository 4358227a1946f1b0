package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Policy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A Pulsar's persistent state, which is built from its events and is also its snapshot. It trails the running
 * {@link Pulsar} by at most one allowance. It is mutable, so that the cost of applying an event depends on its size and
 * not on the line's.
 */
public final class StoredPulsar {
    private final Map<String, PlaceInLine> line = new HashMap<>();
    private final Map<String, Lease> leases = new HashMap<>();
    private final Map<String, PulsarEvent.MemberPayload> memberPayloads = new TreeMap<>();
    private PulsarEvent.@Nullable Defined definition;
    private @Nullable Policy configured;
    private @Nullable Checkpoint checkpoint;
    private PulsarMode mode = new PulsarMode.Normal();

    public StoredPulsar apply(PulsarEvent event) {
        if (event instanceof PulsarEvent.Settled settled) {
            checkpoint = settled.checkpoint();
            settled.line().applyTo(line, PlaceInLine::id);
            settled.leases().applyTo(leases, Lease::id);
        } else if (event instanceof PulsarEvent.ModeChanged changed) {
            mode = changed.mode();
        } else if (event instanceof PulsarEvent.Defined defined) {
            definition = defined;
        } else if (event instanceof PulsarEvent.Configured fromFile) {
            configured = fromFile.policy();
        } else if (event instanceof PulsarEvent.MemberPayload seen) {
            memberPayloads.put(seen.member(), seen);
        } else {
            // The config file's policy is kept, so that a restart does not undo the deletion.
            StoredPulsar empty = new StoredPulsar();
            empty.configured = configured;
            return empty;
        }
        return this;
    }

    /** The fewest events that add up to this. A snapshot is stored as these, so it needs no format of its own. */
    public List<PulsarEvent> snapshotEvents() {
        List<PulsarEvent> events = new ArrayList<>();
        configured().ifPresent(given -> events.add(new PulsarEvent.Configured(given)));
        if (definition != null && checkpoint != null) {
            events.add(definition);
            events.addAll(memberPayloads());
            events.add(new PulsarEvent.ModeChanged(mode));
            events.add(new PulsarEvent.Settled(
                    checkpoint,
                    new Delta<>(List.copyOf(line()), List.of()),
                    new Delta<>(List.copyOf(leases()), List.of())));
        }
        return events;
    }

    /** The events that turn any other state of the resource into this one. */
    public List<PulsarEvent> restoreEvents() {
        return Stream.concat(Stream.of(new PulsarEvent.Deleted()), snapshotEvents().stream())
                .toList();
    }

    /** Whether the events add up to nothing at all. */
    public boolean isBlank() {
        return definition == null && configured == null;
    }

    public Optional<PulsarEvent.Defined> definition() {
        return Optional.ofNullable(definition);
    }

    Optional<Policy> configured() {
        return Optional.ofNullable(configured);
    }

    Optional<Checkpoint> checkpoint() {
        return Optional.ofNullable(checkpoint);
    }

    public PulsarMode mode() {
        return mode;
    }

    Collection<PlaceInLine> line() {
        return line.values();
    }

    Collection<Lease> leases() {
        return leases.values();
    }

    Collection<PulsarEvent.MemberPayload> memberPayloads() {
        return memberPayloads.values();
    }
}
