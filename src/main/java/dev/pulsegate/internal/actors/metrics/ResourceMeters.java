package dev.pulsegate.internal.actors.metrics;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ResourceState.Mode;
import dev.pulsegate.internal.common.json.JsonFields;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;

/**
 * The meters of one resource, or of several together. All are registered at the start, so that the first event shows as
 * an increase.
 */
final class ResourceMeters {
    static final String LABEL = "resource";

    /**
     * The refusal reasons that are counted. The others mean that the resource does not exist, or that its next owner
     * will answer.
     */
    static final Set<Reason> REASONS = Set.of(
            Reason.TIMEOUT,
            Reason.SLEEPING,
            Reason.EXHAUSTED,
            Reason.QUEUE_FULL,
            Reason.COST_TOO_HIGH,
            Reason.CANCELLED);

    private static final long[] WAIT_BUCKETS_MILLIS = {
        5, 25, 100, 250, 1000, 2500, 5000, 10_000, 30_000, 60_000, 300_000
    };

    /** A shorter limit is spent whenever there is a line, which is no cause for alarm. */
    private static final Duration MIN_QUOTA_PERIOD = Duration.ofHours(1);

    private final String name;
    private final Gauges gauges;
    private final Counter granted;
    private final Timer waits;
    private final Map<Reason, Counter> refused = new EnumMap<>(Reason.class);
    private final Map<Mode, Counter> changes = new EnumMap<>(Mode.class);
    private volatile List<ResourceState> states = List.of();

    ResourceMeters(MeterRegistry registry, String name) {
        this.name = name;
        gauges = new Gauges(registry);
        granted = counter("pulsegate.permits", "Permits granted.").register(registry);
        waits = Timer.builder("pulsegate.wait")
                .description("How long requests waited in line for their permits.")
                .tag(LABEL, name)
                .serviceLevelObjectives(waitBuckets())
                .register(registry);
        for (Reason reason : REASONS) {
            refused.put(
                    reason,
                    counter("pulsegate.refusals", "Requests for a permit that were refused.")
                            .tag("reason", JsonFields.word(reason))
                            .register(registry));
        }
        for (Mode mode : Mode.values()) {
            changes.put(
                    mode,
                    counter("pulsegate.mode.changes", "Changes of mode, further cuts and longer sleeps.")
                            .tag("mode", JsonFields.word(mode))
                            .register(registry));
            gauges.add(
                    "pulsegate.resources",
                    "Resources in use, by mode.",
                    () -> sum(state -> state.mode() == mode ? 1 : 0),
                    LABEL,
                    name,
                    "mode",
                    JsonFields.word(mode));
        }
        gauge("pulsegate.queued", "Requests that are waiting.", () -> sum(ResourceState::queued));
        gauge(
                "pulsegate.in.flight",
                "Permits that are neither reported nor expired.",
                () -> sum(ResourceState::inFlight));
        gauge(
                "pulsegate.allowed.rate",
                "How much a full line is granted per second.",
                () -> sum(ResourceState::ratePerSecond));
        gauge(
                "pulsegate.quota.left.ratio",
                "The least share that is left of any limit of an hour or longer.",
                this::quotaLeft);
    }

    static Duration[] waitBuckets() {
        return LongStream.of(WAIT_BUCKETS_MILLIS).mapToObj(Duration::ofMillis).toArray(Duration[]::new);
    }

    void removeGauges() {
        gauges.remove();
    }

    void granted(long waitedNanos) {
        granted.increment();
        waits.record(waitedNanos, TimeUnit.NANOSECONDS);
    }

    void refused(Reason reason) {
        requireNonNull(refused.get(reason)).increment();
    }

    void modeChanged(Mode mode) {
        requireNonNull(changes.get(mode)).increment();
    }

    void setStates(List<ResourceState> current) {
        states = current;
    }

    private double quotaLeft() {
        return states.stream()
                .flatMap(state -> state.limits().stream())
                .filter(each -> each.limit().rate().period().compareTo(MIN_QUOTA_PERIOD) >= 0)
                .mapToDouble(each -> (double) each.remaining() / each.limit().burst())
                .min()
                .orElse(Double.NaN);
    }

    private Counter.Builder counter(String meter, String description) {
        return Counter.builder(meter).description(description).tag(LABEL, name);
    }

    private void gauge(String meter, String description, Supplier<Number> value) {
        gauges.add(meter, description, value, LABEL, name);
    }

    private double sum(ToDoubleFunction<ResourceState> value) {
        return states.stream().mapToDouble(value).sum();
    }
}
