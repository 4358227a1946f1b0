package dev.pulsegate.internal.actors.metrics;

import dev.pulsegate.internal.actors.telemetry.TelemetryListener;

/** The meters that only a coordinator has, or only a performer node. */
interface RoleMetrics extends TelemetryListener {
    /** Brings the gauges up to date, and evicts the meters of names that are no longer used. */
    void refresh();

    void removeGauges();
}
