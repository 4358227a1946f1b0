package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import dev.pulsegate.internal.core.pulsar.PulsarMode;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.core.pulsar.Template;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Tells the log and the node's {@link NodeTelemetry} what one Pulsar does. */
final class PulsarTelemetry {
    /** Leases end and rates recover with no message, and a Pulsar notices only when it next looks. */
    private static final Duration LOOK_EVERY = Duration.ofSeconds(5);

    private static final Duration LOOK_AT_MOST_EVERY = Duration.ofMillis(50);

    private final String name;
    private final Pulsar pulsar;
    private final Clock clock;
    private final NodeTelemetry telemetry;
    private final NodeTelemetry.StateSlot slot;

    private final Function<String, Optional<Template>> templates;
    private Optional<PulsarEvent.Defined> definition;
    private PulsarMode mode;
    private @Nullable ResourceState state;
    private @Nullable Answer lastPermit;

    PulsarTelemetry(String name, Pulsar pulsar, StoredPulsar stored, EntityServices services) {
        this.name = name;
        this.pulsar = pulsar;
        this.clock = services.clock();
        this.telemetry = services.telemetry();
        this.slot = telemetry.newStateSlot();

        this.templates = services.templates();
        this.definition = stored.definition();
        this.mode = stored.mode();
    }

    /** A permit counts once, however often and to however many callers with its id it is sent. */
    void answered(Answer answer, Duration age, long waitedNanos) {
        if (answer instanceof Refusal refusal) {
            telemetry.listener().refused(group(), refusal.reason());
        } else if (age.isZero() && !answer.equals(lastPermit)) {
            lastPermit = answer;
            telemetry.listener().granted(group(), waitedNanos);
        }
    }

    void stored(List<PulsarEvent> events, long tookNanos) {
        telemetry.listener().stored(tookNanos);
        events.forEach(this::stored);
        look();
    }

    private void stored(PulsarEvent event) {
        if (event instanceof PulsarEvent.Defined defined && !definition.equals(Optional.of(defined))) {
            definition = Optional.of(defined);
            PulsarEventLog.defined(name, defined);
        } else if (event instanceof PulsarEvent.ModeChanged changed) {
            modeChanged(changed.mode());
        } else if (event instanceof PulsarEvent.Deleted) {
            definition.ifPresent(deleted -> PulsarEventLog.deleted(name, deleted));
            definition = Optional.empty();
            mode = new PulsarMode.Normal();
        }
    }

    /** A mode is also stored when only its inner workings have changed, as after a restart, which is no news. */
    private void modeChanged(PulsarMode next) {
        Instant now = clock.now().wall();
        ModeChange change = describe(next, now);
        if (!change.equals(describe(mode, now))) {
            PulsarEventLog.modeChanged(change);
            telemetry.add(change);
            telemetry.listener().modeChanged(group(), change.mode());
        }
        mode = next;
    }

    private ModeChange describe(PulsarMode described, Instant at) {
        Optional<String> reason = described.cause().reason();
        if (described instanceof PulsarMode.Sleeping sleeping) {
            return new ModeChange(
                    name,
                    at,
                    ResourceState.Mode.SLEEPING,
                    reason,
                    sleeping.end().map(Moment::wall),
                    OptionalDouble.empty());
        }
        return described instanceof PulsarMode.SlowDown slow
                ? new ModeChange(
                        name,
                        at,
                        ResourceState.Mode.SLOW_DOWN,
                        reason,
                        Optional.empty(),
                        slow.cuts().firstRate())
                : new ModeChange(name, at, ResourceState.Mode.NORMAL, reason, Optional.empty(), OptionalDouble.empty());
    }

    /** Every change is written within a quarter of a second, so a look after each write misses nothing. */
    void look() {
        if (!pulsar.isDefined()) {
            close();
            return;
        }
        pulsar.perform(new Operation.GetState(), result -> {
            state = ((Result.Described) result).state();
            slot.show(state);
        });
    }

    /**
     * When an idle Pulsar should pulse so that what is shown of it stays true. It is not kept in memory for that beyond
     * what is {@code left} of its stay.
     */
    Optional<Duration> nextLook(Duration left) {
        if (state == null || (state.mode() == ResourceState.Mode.NORMAL && state.inFlight() == 0) || left.isZero()) {
            return Optional.empty();
        }
        Duration asleep = state.sleepingUntil()
                .map(end -> Duration.between(clock.now().wall(), end))
                .orElse(LOOK_EVERY);
        return Optional.of(
                Collections.max(List.of(LOOK_AT_MOST_EVERY, Collections.min(List.of(LOOK_EVERY, asleep, left)))));
    }

    void close() {
        state = null;
        slot.clear();
    }

    /** A template's resource answers its first request before it has been seen to store its policy. */
    private String group() {
        return definition.isPresent()
                ? definition.get().template().orElse(name)
                : templates.apply(name).map(Template::name).orElse(name);
    }
}
