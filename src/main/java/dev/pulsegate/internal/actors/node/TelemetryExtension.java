package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Extension;
import org.apache.pekko.actor.typed.ExtensionId;

/** Keeps one {@link NodeTelemetry} with each ActorSystem. */
final class TelemetryExtension extends ExtensionId<TelemetryExtension.TelemetryHolder> {
    private static final TelemetryExtension ID = new TelemetryExtension();

    record TelemetryHolder(NodeTelemetry telemetry) implements Extension {}

    private TelemetryExtension() {}

    static NodeTelemetry of(ActorSystem<?> system) {
        return ID.apply(system).telemetry();
    }

    @Override
    public TelemetryHolder createExtension(ActorSystem<?> system) {
        return new TelemetryHolder(new NodeTelemetry());
    }
}
