package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.catalog.Catalog;
import dev.pulsegate.internal.actors.catalog.Sweeper;
import dev.pulsegate.internal.actors.catalog.Templates;
import dev.pulsegate.internal.actors.catalog.Throttles;
import dev.pulsegate.internal.actors.cluster.Coordinators;
import dev.pulsegate.internal.actors.cluster.Members;
import dev.pulsegate.internal.actors.cluster.Membership;
import dev.pulsegate.internal.actors.entity.Awake;
import dev.pulsegate.internal.actors.entity.JournalledEntity;
import dev.pulsegate.internal.actors.entity.LastKnownStates;
import dev.pulsegate.internal.actors.entity.Surroundings;
import dev.pulsegate.internal.actors.entity.Troubles;
import dev.pulsegate.internal.actors.pulsar.PulsarEntity;
import dev.pulsegate.internal.actors.telemetry.Activity;
import dev.pulsegate.internal.actors.throttle.PartitionEntity;
import dev.pulsegate.internal.actors.throttle.Porter;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.text.Checks;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.throttle.Memory;
import dev.pulsegate.internal.core.throttle.RefusalLog;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.Directory;
import dev.pulsegate.internal.store.PolicyTable;
import dev.pulsegate.internal.store.WriteCheck;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.DispatcherSelector;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Adapter;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityContext;

/** What makes a node a coordinator: it answers for itself, and then hosts every kind of entity on its database. */
final class Hosting implements Membership.DatabaseListener {
    /** Six times what an idle one takes. */
    private static final int HEAP_PER_RESOURCE = 48 * 1024;

    private final ActorSystem<?> system;
    private final Database database;
    private final Directory directory;
    private final WriteCheck writeCheck;
    private final Awake awake;
    private final Activity activity;
    private final Catalog<Policy, Templates> templates;
    private final Catalog<ThrottlePolicy, Throttles> throttles;

    Hosting(ActorSystem<?> system, Database database) {
        Coordinators coordinators = new Coordinators(system);
        this.system = system;
        this.database = database;
        this.activity = Activities.of(system);
        Executor blocking = system.dispatchers().lookup(DispatcherSelector.blocking());
        this.directory = new Directory(database, blocking);
        this.writeCheck = new WriteCheck(database, new Members(system).selfId(), blocking);
        this.awake = new Awake(mostAwake(system.settings().config()));
        this.templates = new Catalog<>(PolicyTable.templates(database), Templates::new, coordinators::reloadOthers);
        onTermination(templates::close);
        this.throttles = new Catalog<>(PolicyTable.throttles(database), Throttles::new, coordinators::reloadOthers);
        onTermination(throttles::close);
        coordinators.answerFor(
                database,
                directory,
                activity,
                () -> templates.reload().thenCombine(throttles.reload(), Boolean::logicalAnd));
    }

    Directory directory() {
        return directory;
    }

    CompletionStage<Boolean> canStore() {
        return writeCheck.passes();
    }

    @Override
    public void onDatabaseAway() {
        awake.hold();
    }

    /** This may be another server, which lacks the latest rows. */
    @Override
    public void onDatabaseBack() {
        awake.verifyAll();
    }

    /** Ends with the cause if a stored policy cannot be read. Going on by an older one could pass its limit. */
    CompletionStage<String> whenUnreadable() {
        return templates.whenUnreadable().applyToEither(throttles.whenUnreadable(), cause -> cause);
    }

    void host() {
        Members members = new Members(system);
        Config config = system.settings().config();
        ScheduledExecutorService alarms = Threads.scheduler("pulse");
        onTermination(alarms::shutdown);
        LastKnownStates lastKnown = new LastKnownStates();
        Surroundings surroundings = new Surroundings(
                members.selfAddress(),
                database.clock(),
                Systems.journalSettings(database.journalSettings(members.selfId()), config),
                alarms,
                config.getDuration("pulsegate.passivate-after"),
                new Troubles(database.clock(), activity, writeCheck::onFailure),
                activity,
                name -> templates.view().of(name),
                awake,
                lastKnown,
                directory);
        PartitionEntity.Shared partitions = new PartitionEntity.Shared(
                name -> throttles.view().of(name), new Memory(keyMemory(config)), new RefusalLog(database.clock()));
        ClusterSharding sharding = ClusterSharding.get(system);
        Systems.shard(
                system,
                new Casting(sharding, database, directory, templates, throttles, surroundings, partitions)::behaviorOf);
        warmUp(surroundings);
        new EntityRestarter(sharding, lastKnown, this::canStore).start(alarms);
        Porter.start(
                system,
                (id, batch) -> sharding.entityRefFor(PulsarEntity.TYPE, id).tell(batch),
                alarms);
        PulsarMessage look = new PulsarMessage.Perform(new Operation.Look(), 0, system.ignoreRef());
        Sweeper sweeper = new Sweeper(
                templates,
                throttles,
                directory,
                surroundings,
                members::isFirstCoordinator,
                id -> sharding.entityRefFor(PulsarEntity.TYPE, id).tell(look));
        onTermination(sweeper::close);
    }

    private static long keyMemory(Config config) {
        return config.hasPath("pulsegate.key-memory")
                ? config.getBytes("pulsegate.key-memory")
                : Runtime.getRuntime().maxMemory() / 3;
    }

    private static int mostAwake(Config config) {
        long unlessSet = Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / HEAP_PER_RESOURCE);
        String path = "pulsegate.max-awake";
        return (int)
                (config.hasPath(path) ? Checks.between(path, config.getLong(path), 10, Integer.MAX_VALUE) : unlessSet);
    }

    /** Starts the journal now, so that the first Pulsar to move here does not wait a second for it. */
    private void warmUp(Surroundings surroundings) {
        EntityContext<PulsarMessage> nobody = new EntityContext<>(PulsarEntity.TYPE, Node.PROBE, system.ignoreRef());
        system.systemActorOf(PulsarEntity.create(nobody, surroundings), "pulsegate-warm-up", Props.empty())
                .tell(new JournalledEntity.Stop());
    }

    private void onTermination(Runnable action) {
        Adapter.toClassic(system).registerOnTermination(action);
    }
}
