package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.core.pulsar.NodeContext;
import dev.pulsegate.internal.core.pulsar.Template;
import java.util.Optional;
import java.util.function.Function;
import org.apache.pekko.actor.typed.ActorRef;

/** The part of {@link EntityServices} that handling a message needs, which a node without a database has too. */
public interface HandlerServices {
    String node();

    Clock clock();

    NodeContext nodeContext();

    StoreFailureLog storeFailures();

    NodeTelemetry telemetry();

    Function<String, Optional<Template>> templates();

    LastKnownStates lastKnown();

    ActorRef<PerformerMessage> linkPerformer();
}
