package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.actors.protocol.CoordinatorMessage;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.ListChanges;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.ListNames;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.ModeChanges;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Names;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Ping;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Pong;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Reload;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Reloaded;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.store.Database;
import dev.pulsegate.internal.store.JournalQueries;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.pekko.actor.ActorSelection;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Behavior;
import org.apache.pekko.actor.typed.Props;
import org.apache.pekko.actor.typed.javadsl.Adapter;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.pattern.Patterns;

/**
 * Sends queries to coordinators, and starts the actor that answers them. Pekko's own ask timeout does not fire once its
 * ActorSystem has terminated, so each ask has a second timeout.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class CoordinatorQueries {
    private static final String NAME = "pulsegate-coordinator";
    private static final Duration QUICK_PING_TIMEOUT = Duration.ofMillis(300);
    private static final Duration ASK_TIMEOUT = Duration.ofSeconds(1);
    private static final Duration LIST_TIMEOUT = Duration.ofSeconds(5);

    private final ActorSystem<?> system;
    private final ClusterView members;

    public CoordinatorQueries(ActorSystem<?> system) {
        this.system = system;
        this.members = new ClusterView(system);
    }

    /** Starts the actor that answers queries on this node. */
    public void startResponder(
            Database database,
            JournalQueries journal,
            NodeTelemetry telemetry,
            Supplier<CompletionStage<?>> reloadCatalogs) {
        Behavior<CoordinatorMessage> behavior = Behaviors.receiveMessage(message -> {
            if (message instanceof Ping ping) {
                ping.replyTo().tell(new Pong(members.selfAddress(), database.id(), members.hasJoined(), startedAt()));
            } else if (message instanceof Reload reload) {
                var unused = reloadCatalogs.get().thenRun(() -> reload.replyTo().tell(new Reloaded()));
            } else if (message instanceof ListNames list) {
                var unused = journal.names(list.prefix(), list.after(), list.limit())
                        .thenAccept(names -> list.replyTo().tell(new Names(names)));
            } else if (message instanceof ListChanges list) {
                list.replyTo().tell(new ModeChanges(telemetry.changes(list.prefix(), list.limit())));
            }
            return Behaviors.same();
        });
        system.systemActorOf(behavior, NAME, Props.empty());
    }

    Instant startedAt() {
        return Instant.ofEpochMilli(system.startTime());
    }

    CompletableFuture<List<Pong>> ping(Collection<String> addresses) {
        return askAll(addresses, Ping::new, Pong.class, ASK_TIMEOUT);
    }

    /** Returns those of the addresses that answer a ping quickly and say that they are members. */
    CompletableFuture<Set<String>> answering(Collection<String> addresses) {
        return askAll(addresses, Ping::new, Pong.class, QUICK_PING_TIMEOUT)
                .thenApply(pongs ->
                        pongs.stream().filter(Pong::member).map(Pong::address).collect(Collectors.toSet()));
    }

    /** Completes when the other coordinators have reloaded their catalogs, or will have done so by themselves. */
    public CompletionStage<List<Reloaded>> reloadOthers() {
        return askAll(members.otherCoordinators(), Reload::new, Reloaded.class, ASK_TIMEOUT);
    }

    /** Returns the latest changes of mode, newest first, from the coordinators that answer in time. */
    public CompletionStage<List<ModeChange>> changes(String prefix, int limit) {
        return askAll(
                        members.reachableCoordinators(),
                        replyTo -> new ListChanges(prefix, limit, replyTo),
                        ModeChanges.class,
                        ASK_TIMEOUT)
                .thenApply(answers -> answers.stream()
                        .flatMap(answer -> answer.changes().stream())
                        .sorted(Comparator.comparing(ModeChange::at).reversed())
                        .limit(limit)
                        .toList());
    }

    /** Asks every address, and returns the answers that arrive in time. */
    private <T> CompletableFuture<List<T>> askAll(
            Collection<String> addresses,
            Function<ActorRef<T>, CoordinatorMessage> question,
            Class<T> type,
            Duration timeout) {
        CompletableFuture<List<T>> all = CompletableFuture.completedFuture(List.of());
        for (String address : addresses) {
            CompletionStage<Stream<T>> one = Patterns.askWithReplyTo(
                            responderAt(address), replyTo -> question.apply(Adapter.toTyped(replyTo)), timeout)
                    .handleAsync(
                            (answer, failure) -> Stream.ofNullable(answer).map(type::cast), system.executionContext())
                    .toCompletableFuture()
                    .completeOnTimeout(Stream.empty(), 2 * timeout.toMillis(), TimeUnit.MILLISECONDS);
            all = all.thenCombine(
                    one,
                    (earlier, answer) -> Stream.concat(earlier.stream(), answer).toList());
        }
        return all;
    }

    /** Asks any coordinator's {@link JournalQueries}. */
    public CompletionStage<List<String>> names(String prefix, String after, int limit) {
        List<String> reachable = members.reachableCoordinators();
        if (reachable.isEmpty()) {
            return CompletableFuture.failedFuture(new TimeoutException("no coordinator is reachable"));
        }
        ActorSelection any =
                responderAt(reachable.get(ThreadLocalRandom.current().nextInt(reachable.size())));
        return Patterns.askWithReplyTo(
                        any, replyTo -> new ListNames(prefix, after, limit, Adapter.toTyped(replyTo)), LIST_TIMEOUT)
                .thenApplyAsync(answer -> ((Names) answer).names(), system.executionContext())
                .toCompletableFuture()
                .orTimeout(2 * LIST_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    }

    private ActorSelection responderAt(String address) {
        return Adapter.toClassic(system)
                .actorSelection(ClusterAddresses.toPekkoAddress(system, address) + "/system/" + NAME);
    }
}
