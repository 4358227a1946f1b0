package dev.pulsegate.client;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;

/**
 * Publishes what a {@link PulsegateClient} sees to Micrometer, which only this class needs. The timer
 * {@code pulsegate.client.wait} has the tags {@code resource} and {@code outcome}, and the counter
 * {@code pulsegate.client.checks} has {@code throttle} and {@code outcome}. The first 100 resources and the first 100
 * throttles have meters of their own, and the rest share those tagged {@code ~other}.
 */
public final class ClientMetrics implements MeterBinder {
    private static final int MAX_NAMES = 100;

    private final ClientObservers observers;

    public ClientMetrics(PulsegateClient client) {
        this.observers = client.observers();
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        observers.add(new MeterRecorder(registry));
    }

    private static final class MeterRecorder implements ClientObservers.OutcomeObserver {
        private final MeterRegistry registry;
        private final Set<String> resources = new HashSet<>();
        private final Set<String> throttles = new HashSet<>();

        MeterRecorder(MeterRegistry registry) {
            this.registry = registry;
        }

        @Override
        public void onWait(String resource, String outcome, Duration waited) {
            Timer.builder("pulsegate.client.wait")
                    .description("How long requests for permits took, by how they ended.")
                    .tags("resource", tag(resources, resource), "outcome", outcome)
                    .register(registry)
                    .record(waited);
        }

        @Override
        public void onCheck(String throttle, String outcome) {
            Counter.builder("pulsegate.client.checks")
                    .description("Checks, by their outcome.")
                    .tags("throttle", tag(throttles, throttle), "outcome", outcome)
                    .register(registry)
                    .increment();
        }

        /** With a resource for each customer, a meter for each name would grow without bound. */
        private synchronized String tag(Set<String> known, String name) {
            if (known.size() < MAX_NAMES) {
                known.add(name);
            }
            return known.contains(name) ? name : "~other";
        }
    }
}
