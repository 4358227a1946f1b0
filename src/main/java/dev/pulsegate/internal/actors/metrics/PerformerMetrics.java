package dev.pulsegate.internal.actors.metrics;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.json.JsonFields;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * What the callers on a performer node experience. The names differ from those of a coordinator's meters, so that a sum
 * over a cluster counts no permit twice.
 */
final class PerformerMetrics implements RoleMetrics {
    private record AnswerMeters(Timer waits, Map<Refusal.Reason, Counter> refused) {}

    private final Gauges gauges;
    private final BoundedMeterSets<AnswerMeters> resources;

    PerformerMetrics(MeterRegistry registry, Supplier<Number> pendingCalls, int maxNames) {
        resources = new BoundedMeterSets<>(registry, ResourceMeters.LABEL, maxNames, name -> register(registry, name));
        gauges = new Gauges(registry);
        gauges.add("pulsegate.performer.pending", "This node's calls to resources that await an answer.", pendingCalls);
    }

    private static AnswerMeters register(MeterRegistry registry, String name) {
        Map<Refusal.Reason, Counter> refused = new EnumMap<>(Refusal.Reason.class);
        for (Refusal.Reason reason : Refusal.Reason.values()) {
            refused.put(
                    reason,
                    Counter.builder("pulsegate.performer.refusals")
                            .description("This node's requests for a permit that were refused.")
                            .tags(ResourceMeters.LABEL, name, "reason", JsonFields.word(reason))
                            .register(registry));
        }
        Timer waits = Timer.builder("pulsegate.performer.wait")
                .description("How long this node's callers waited for their permits.")
                .tag(ResourceMeters.LABEL, name)
                .serviceLevelObjectives(ResourceMeters.waitBuckets())
                .register(registry);
        return new AnswerMeters(waits, refused);
    }

    @Override
    public void received(String resource, Answer answer, long waitedNanos) {
        if (answer instanceof Refusal refusal) {
            // A name that does not exist must not take a meter set that a real one needs.
            String name = refusal.reason() == Refusal.Reason.UNKNOWN_RESOURCE ? BoundedMeterSets.OTHER : resource;
            requireNonNull(resources.use(name).refused().get(refusal.reason())).increment();
        } else {
            resources.use(resource).waits().record(waitedNanos, TimeUnit.NANOSECONDS);
        }
    }

    @Override
    public void refresh() {
        resources.evictIdle(System.nanoTime());
    }

    @Override
    public void removeGauges() {
        gauges.remove();
    }
}
