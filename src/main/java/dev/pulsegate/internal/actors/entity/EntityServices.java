package dev.pulsegate.internal.actors.entity;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.core.pulsar.NodeContext;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.store.JournalQueries;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * The services and settings that all the entities of a node share.
 *
 * @param node this node's address, as shown in a resource's state
 * @param journalSettings how the journal and the snapshot store reach the database
 * @param passivateAfter how long an idle Pulsar stays in memory
 * @param templates finds the template that currently matches a resource's name
 * @param linkPerformer the Performer through which entities reach other resources
 */
public record EntityServices(
        String node,
        Clock clock,
        Config journalSettings,
        ScheduledExecutorService scheduler,
        Duration passivateAfter,
        NodeContext nodeContext,
        StoreFailureLog storeFailures,
        NodeTelemetry telemetry,
        Function<String, Optional<Template>> templates,
        ActiveEntities activeEntities,
        LastKnownStates lastKnown,
        PendingSnapshots pendingSnapshots,
        JournalQueries journal,
        ActorRef<PerformerMessage> linkPerformer)
        implements HandlerServices {}
