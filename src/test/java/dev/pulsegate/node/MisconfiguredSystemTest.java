package dev.pulsegate.node;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.testing.Slow;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.cluster.Cluster;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** What {@link PulsegateNode#on} says of real ActorSystems. {@code OwnSettingsCheckTest} has each single setting. */
@Timeout(120)
@Slow
class MisconfiguredSystemTest {
    private static final Logger LOG = (Logger) LoggerFactory.getLogger("dev.pulsegate.Cluster");

    private static PulsegateNode server;

    private final List<ActorSystem<?>> systems = new ArrayList<>();
    private final List<String> logged = new CopyOnWriteArrayList<>();
    private final AppenderBase<ILoggingEvent> appender = new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
            logged.add(event.getFormattedMessage());
        }
    };

    @BeforeAll
    static void start(@TempDir Path data) {
        server = PulsegateNode.start(data);
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    @BeforeEach
    void listen() {
        appender.start();
        LOG.addAppender(appender);
    }

    @AfterEach
    void terminate() {
        LOG.detachAppender(appender);
        systems.forEach(ActorSystem::terminate);
        systems.forEach(
                system -> system.getWhenTerminated().toCompletableFuture().join());
    }

    private ActorSystem<?> system(String name, String own) {
        String quickToStop = "pekko.coordinated-shutdown.phases.cluster-sharding-shutdown-region.timeout = 100ms\n";
        systems.add(ActorSystem.create(
                Behaviors.empty(),
                name,
                ConfigFactory.parseString(quickToStop + own).withFallback(PulsegateNode.pekkoSettings())));
        return systems.get(systems.size() - 1);
    }

    private static void join(ActorSystem<?> system, ActorSystem<?> seed) {
        Cluster.get(system).joinSeedNodes(List.of(seed.address()));
    }

    @Test
    void allProblemsAreReportedAtOnce() {
        ActorSystem<?> system = system("shop", """
                pekko.actor.provider = local
                pekko.cluster.roles = [pulsegate-coordinator]
                pekko.cluster.seed-nodes = ["%s"]
                pulsegate.max-pending = many""".formatted(server.system().address()));
        system.terminate();
        system.getWhenTerminated().toCompletableFuture().join();

        assertThatThrownBy(() -> PulsegateNode.on(system))
                .hasMessageContainingAll(
                        "has been terminated",
                        "pekko.actor.provider",
                        "pekkoSettings()",
                        "pulsegate.db",
                        "pulsegate.max-pending",
                        "is named \"shop\"");
    }

    @Test
    void emptyValuesCountAsUnsetAndASecondPerformerNodeOnlyGetsAWarning() {
        ActorSystem<?> system = system(
                "pulsegate", "pulsegate { db = \"\", max-pending = \"\", cluster { patience = \"\", tls.ca = \"\" } }");
        PulsegateNode first = PulsegateNode.on(system);
        join(system, server.system());
        assertThat(logged).isEmpty();

        PulsegateNode second = PulsegateNode.on(system);

        assertThat(logged).singleElement().asString().contains("called twice");
        await().atMost(ofMinutes(1)).until(first::isReady);
        assertThat(first.resource("api").define(Policy.of("1/h"))).isTrue();
        assertThat(second.resource("api").tryAcquire()).isPresent();
    }

    @Test
    void aNodeThatTheClusterRefusesFailsWithTheSettingsToCompare() {
        ActorSystem<?> system = system("pulsegate", "pekko.cluster.split-brain-resolver.active-strategy = keep-oldest");
        PulsegateNode node = PulsegateNode.on(system);
        assertThat(logged).singleElement().asString().contains("active-strategy = \"keep-oldest\"");

        join(system, server.system());

        assertThatThrownBy(node.whenClosed().toCompletableFuture()::join).hasMessageContaining("active-strategy");
        assertThatThrownBy(node.resource("api")::state).hasMessageContaining("active-strategy");
    }

    @Test
    void aSystemThatNeverJoinsOrJoinsNoCoordinatorIsToldSo() {
        ActorSystem<?> alone = system("pulsegate", "");
        Cluster.get(alone).join(alone.address());
        PulsegateNode.on(alone);
        PulsegateNode.on(system("pulsegate", ""));

        await().atMost(ofMinutes(1))
                .untilAsserted(() -> assertThat(logged)
                        .anyMatch(line -> line.contains("has not joined") && line.contains("pekko.cluster.seed-nodes"))
                        .anyMatch(line -> line.contains("has no coordinator") && line.contains("pekko.cluster.roles")));
    }
}
