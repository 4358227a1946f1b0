package dev.pulsegate.internal.actors.pulsar;

import dev.pulsegate.internal.common.json.PolicySummary;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs one line for each stored change of policy or mode. The resources of a template come and go by the thousand, so
 * only their changes of mode are logged.
 */
final class PulsarEventLog {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Pulsar");

    private PulsarEventLog() {}

    static void defined(String name, PulsarEvent.Defined defined) {
        if (defined.template().isEmpty() && LOG.isInfoEnabled()) {
            LOG.info("{}: {}", name, PolicySummary.of(defined.policy()));
        }
    }

    static void deleted(String name, PulsarEvent.Defined deleted) {
        if (deleted.template().isEmpty()) {
            LOG.info("{}: deleted", name);
        }
    }

    static void modeChanged(ModeChange change) {
        String mode = switch (change.mode()) {
            case NORMAL -> "normal";
            case SLOW_DOWN ->
                change.ratePerSecond().isEmpty()
                        ? "slow-down to fewer calls in flight"
                        : String.format(
                                Locale.ROOT,
                                "slow-down to %.4g/s",
                                change.ratePerSecond().getAsDouble());
            case SLEEPING ->
                "sleeping until "
                        + change.sleepingUntil()
                                .map(end -> end.truncatedTo(ChronoUnit.MILLIS).toString())
                                .orElse("woken");
        };
        LOG.info(
                "{}: {}{}",
                change.resource(),
                mode,
                change.reason()
                        .map(reason -> " (" + Preconditions.oneLine(reason) + ")")
                        .orElse(""));
    }
}
