package dev.pulsegate.internal.actors.metrics;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Verdict;
import dev.pulsegate.Verdict.Outcome;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.value.VerdictRecord;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;

/** The meters of one throttle, or of several together. */
final class ThrottleMeters {
    static final String LABEL = "throttle";

    private final Map<Outcome, Counter> checks = new EnumMap<>(Outcome.class);
    private final Counter shadowed;
    private final Counter bans;

    ThrottleMeters(MeterRegistry registry, String name) {
        for (Outcome outcome : EnumSet.complementOf(EnumSet.of(Outcome.UNDECIDED))) {
            checks.put(outcome, checks(registry, name, JsonFields.word(outcome)));
        }
        shadowed = checks(registry, name, "shadowed");
        bans = Counter.builder("pulsegate.throttle.bans")
                .description("Bans that were started.")
                .tag(LABEL, name)
                .register(registry);
    }

    private static Counter checks(MeterRegistry registry, String name, String outcome) {
        return Counter.builder("pulsegate.throttle.checks")
                .description("Checks, by their outcome.")
                .tags(LABEL, name, "outcome", outcome)
                .register(registry);
    }

    void checked(Verdict verdict) {
        (VerdictRecord.isShadowed(verdict) ? shadowed : requireNonNull(checks.get(verdict.outcome()))).increment();
    }

    void banned() {
        bans.increment();
    }
}
