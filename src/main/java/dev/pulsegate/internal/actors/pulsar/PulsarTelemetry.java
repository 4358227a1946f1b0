package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.actors.entity.HandlerServices;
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

/** Records what one Pulsar does, in the log and in the node's {@link NodeTelemetry}. */
final class PulsarTelemetry {
    /** Leases end and rates recover without any message, and a Pulsar notices that only at its next pulse. */
    private static final Duration REFRESH_INTERVAL = Duration.ofSeconds(5);

    private static final Duration MIN_REFRESH_INTERVAL = Duration.ofMillis(50);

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

    PulsarTelemetry(String name, Pulsar pulsar, StoredPulsar stored, HandlerServices services) {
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
        publishState();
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

    /** Ignores a mode that was stored because only its internal details changed, as after a restart. */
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

    /** Every change is soon written, so publishing after each write misses nothing. */
    void publishState() {
        if (!pulsar.isDefined()) {
            close();
            return;
        }
        pulsar.perform(new Operation.GetState(), result -> {
            state = ((Result.Described) result).state();
            slot.publish(state);
        });
    }

    /**
     * Returns how soon an idle Pulsar should pulse so that its published state stays current. Refreshing does not keep
     * the Pulsar in memory beyond {@code untilPassivation}.
     */
    Optional<Duration> nextRefresh(Duration untilPassivation) {
        if (state == null
                || (state.mode() == ResourceState.Mode.NORMAL && state.inFlight() == 0)
                || untilPassivation.isZero()) {
            return Optional.empty();
        }
        Duration untilWake = state.sleepingUntil()
                .map(end -> Duration.between(clock.now().wall(), end))
                .orElse(REFRESH_INTERVAL);
        return Optional.of(Collections.max(List.of(
                MIN_REFRESH_INTERVAL, Collections.min(List.of(REFRESH_INTERVAL, untilWake, untilPassivation)))));
    }

    void close() {
        state = null;
        slot.clear();
    }

    /**
     * Falls back on the template index, since a template's resource answers its first request before this class has
     * seen it store its policy.
     */
    private String group() {
        return definition.isPresent()
                ? definition.get().template().orElse(name)
                : templates.apply(name).map(Template::name).orElse(name);
    }
}
