package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.catalog.IdleEntitySweeper;
import dev.pulsegate.internal.actors.catalog.PolicyCatalog;
import dev.pulsegate.internal.actors.catalog.TemplateIndex;
import dev.pulsegate.internal.actors.catalog.ThrottleIndex;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.cluster.CoordinatorQueries;
import dev.pulsegate.internal.actors.cluster.MembershipLoop;
import dev.pulsegate.internal.actors.entity.ActiveEntities;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.entity.LastKnownStates;
import dev.pulsegate.internal.actors.entity.PendingSnapshots;
import dev.pulsegate.internal.actors.entity.StoreFailureLog;
import dev.pulsegate.internal.actors.performer.PerformerActor;
import dev.pulsegate.internal.actors.protocol.ActorNames;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.actors.pulsar.PulsarEntity;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.actors.throttle.BatchDispatcher;
import dev.pulsegate.internal.actors.throttle.PartitionServices;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.pulsar.NodeContext;
import dev.pulsegate.internal.core.throttle.KeyMemoryBudget;
import dev.pulsegate.internal.core.throttle.RefusalLog;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.JournalQueries;
import dev.pulsegate.internal.store.PolicyTable;
import dev.pulsegate.internal.store.WriteCheck;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.DispatcherSelector;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Adapter;

/**
 * The part of a node that makes it a coordinator. It answers other nodes' queries from its creation, and hosts every
 * kind of entity on its database after {@link #startHosting}.
 */
final class EntityHost implements MembershipLoop.DatabaseListener {
    /** Six times the heap that an idle resource takes. */
    private static final int HEAP_PER_RESOURCE = 48 * 1024;

    private final ActorSystem<?> system;
    private final Database database;
    private final JournalQueries journal;
    private final WriteCheck writeCheck;
    private final ActiveEntities activeEntities;
    private final NodeTelemetry telemetry = new NodeTelemetry();
    private final PolicyCatalog<Policy, TemplateIndex> templates;
    private final PolicyCatalog<ThrottlePolicy, ThrottleIndex> throttles;

    EntityHost(ActorSystem<?> system, Database database) {
        CoordinatorQueries coordinators = new CoordinatorQueries(system);
        NodeClaims.of(system).addCoordinator();
        this.system = system;
        this.database = database;
        Executor blocking = system.dispatchers().lookup(DispatcherSelector.blocking());
        this.journal = new JournalQueries(database, blocking);
        this.writeCheck = new WriteCheck(database, new ClusterView(system).selfId(), blocking);
        this.activeEntities = new ActiveEntities(maxActiveEntities(SystemSettings.of(system)));
        this.templates =
                new PolicyCatalog<>(PolicyTable.templates(database), TemplateIndex::new, coordinators::reloadOthers);
        onTermination(templates::close);
        this.throttles =
                new PolicyCatalog<>(PolicyTable.throttles(database), ThrottleIndex::new, coordinators::reloadOthers);
        onTermination(throttles::close);
        coordinators.startResponder(
                database,
                journal,
                telemetry,
                () -> templates.reload().thenCombine(throttles.reload(), Boolean::logicalAnd));
    }

    NodeTelemetry telemetry() {
        return telemetry;
    }

    JournalQueries journal() {
        return journal;
    }

    CompletionStage<Boolean> canStore() {
        return writeCheck.passes();
    }

    @Override
    public void onDatabaseAway() {
        activeEntities.suspendPassivation();
    }

    /** The database may have failed over to a server that lacks the latest rows. */
    @Override
    public void onDatabaseBack() {
        activeEntities.verifyAll();
    }

    /** Completes with the cause if a stored policy cannot be read. Using an older policy could exceed its limit. */
    CompletionStage<String> whenUnreadable() {
        return templates.whenUnreadable().applyToEither(throttles.whenUnreadable(), cause -> cause);
    }

    void startHosting() {
        ClusterView members = new ClusterView(system);
        Config config = SystemSettings.of(system);
        ScheduledExecutorService scheduler = Threads.scheduler("pulse");
        onTermination(scheduler::shutdown);
        LastKnownStates lastKnown = new LastKnownStates();
        ShardedEntities entities = new ShardedEntities(system);
        EntityServices services = new EntityServices(
                members.selfAddress(),
                database.clock(),
                ActorSystems.journalSettings(database.journalSettings(members.selfId()), config),
                scheduler,
                config.getDuration("pulsegate.passivate-after"),
                new NodeContext(database.clock()),
                new StoreFailureLog(database.clock(), telemetry, writeCheck::onFailure),
                telemetry,
                name -> templates.view().of(name),
                activeEntities,
                lastKnown,
                new PendingSnapshots(),
                journal,
                system.systemActorOf(
                        PerformerActor.create(entities::tell, new PerformerActor.RequestSource() {}),
                        ActorNames.unique(),
                        Props.empty()));
        PartitionServices partitions = new PartitionServices(
                name -> throttles.view().of(name),
                new KeyMemoryBudget(NodeSettings.keyMemory(config)),
                new RefusalLog(database.clock()));
        ActorSystems.startSharding(
                system, new EntityFactory(entities, database, templates, throttles, services, partitions)::behaviorOf);
        warmUp(services);
        new EntityRestarter(entities, lastKnown, this::canStore).start(scheduler);
        BatchDispatcher.start(system, entities::tell, scheduler);
        PulsarMessage getState = new PerformerRequest.Perform(new Operation.GetState(), 0, system.ignoreRef());
        IdleEntitySweeper sweeper = new IdleEntitySweeper(
                templates, throttles, services, members::isFirstCoordinator, id -> entities.tell(id, getState));
        onTermination(sweeper::close);
    }

    private static int maxActiveEntities(Config config) {
        long byDefault = Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / HEAP_PER_RESOURCE);
        String path = "pulsegate.max-awake";
        return config.hasPath(path) ? config.getInt(path) : (int) byDefault;
    }

    /** Starts the journal now, so that the first Pulsar to move here does not wait a second for it. */
    private void warmUp(EntityServices services) {
        system.systemActorOf(
                        PulsarEntity.create(Node.PROBE, system.ignoreRef(), services),
                        "pulsegate-warm-up",
                        Props.empty())
                .tell(new EntitySignal.Stop());
    }

    private void onTermination(Runnable action) {
        Adapter.toClassic(system).registerOnTermination(action);
    }
}
