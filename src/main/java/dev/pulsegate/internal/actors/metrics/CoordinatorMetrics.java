package dev.pulsegate.internal.actors.metrics;

import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;

/** The meters of a coordinator. They count what its own entities do, so a cluster's figure is a sum. */
final class CoordinatorMetrics implements RoleMetrics {
    private static final long[] WRITE_BUCKETS_MILLIS = {5, 25, 100, 250, 750, 2500};

    private final NodeTelemetry telemetry;
    private final BoundedMeterSets<ResourceMeters> resources;
    private final BoundedMeterSets<ThrottleMeters> throttles;
    private final Timer writes;
    private final Counter storeFailures;

    /** Up to {@code maxNames} resources, and as many throttles, have series of their own. */
    CoordinatorMetrics(MeterRegistry registry, NodeTelemetry telemetry, int maxNames) {
        this.telemetry = telemetry;
        resources = new BoundedMeterSets<>(
                registry, ResourceMeters.LABEL, maxNames, name -> new ResourceMeters(registry, name));
        throttles = new BoundedMeterSets<>(
                registry, ThrottleMeters.LABEL, maxNames, name -> new ThrottleMeters(registry, name));
        writes = Timer.builder("pulsegate.store.write")
                .description("How long the writes of resources took.")
                .serviceLevelObjectives(LongStream.of(WRITE_BUCKETS_MILLIS)
                        .mapToObj(Duration::ofMillis)
                        .toArray(Duration[]::new))
                .register(registry);
        storeFailures = Counter.builder("pulsegate.store.failures")
                .description("Writes and recoveries that failed.")
                .register(registry);
    }

    @Override
    public void refresh() {
        Map<ResourceMeters, List<ResourceState>> statesByMeters = new HashMap<>();
        for (ResourceState state : telemetry.states()) {
            metersOf(state)
                    .ifPresent(meters -> statesByMeters
                            .computeIfAbsent(meters, none -> new ArrayList<>())
                            .add(state));
        }
        resources.all().forEach(meters -> meters.setStates(statesByMeters.getOrDefault(meters, List.of())));
        resources.evictIdle(System.nanoTime());
        throttles.evictIdle(System.nanoTime());
    }

    @Override
    public void removeGauges() {
        resources.all().forEach(ResourceMeters::removeGauges);
    }

    /** A resource that is only being read, as by the dashboard, must not take a meter set that a busy one needs. */
    private Optional<ResourceMeters> metersOf(ResourceState state) {
        String group = state.template().orElse(state.name());
        boolean quiet = state.mode() == ResourceState.Mode.NORMAL && state.queued() == 0 && state.inFlight() == 0;
        return quiet ? resources.find(group) : Optional.of(resources.use(group));
    }

    @Override
    public void granted(String group, long waitedNanos) {
        resources.use(group).granted(waitedNanos);
    }

    @Override
    public void refused(String group, Refusal.Reason reason) {
        if (ResourceMeters.REASONS.contains(reason)) {
            resources.use(group).refused(reason);
        }
    }

    @Override
    public void modeChanged(String group, ResourceState.Mode mode) {
        resources.use(group).modeChanged(mode);
    }

    @Override
    public void checked(String throttle, Verdict verdict) {
        throttles.use(throttle).checked(verdict);
    }

    @Override
    public void banned(String throttle) {
        throttles.use(throttle).banned();
    }

    @Override
    public void stored(long tookNanos) {
        writes.record(tookNanos, TimeUnit.NANOSECONDS);
    }

    @Override
    public void storeFailed() {
        storeFailures.increment();
    }
}
