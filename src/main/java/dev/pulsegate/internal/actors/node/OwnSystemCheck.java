package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.pekko.actor.CoordinatedShutdown;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.util.ManifestInfo;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.jdk.javaapi.CollectionConverters;

/** Tells an application what is wrong with the ActorSystem in which it wants to run a node. */
final class OwnSystemCheck {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    /** An application may join just after it has started the node, so not having joined is no fault at first. */
    private static final Duration JOIN_GRACE = Duration.ofSeconds(5);

    /** Pekko's other projects, such as HTTP, have version numbers of their own. */
    private static final String CORE_MODULE =
            "pekko-(actor|cluster|coordination|distributed-data|pki|protobuf|remote|slf4j|stream).*"
                    + "|pekko-persistence(-typed|-query)?";

    private OwnSystemCheck() {}

    /** Throws with all problems if one of them keeps the node from working. Otherwise it logs them. */
    static void require(ActorSystem<?> system) {
        Findings findings = new Findings();
        Optional<String> stopped = whyStopped(system);
        stopped.ifPresent(findings::error);
        boolean hosts = stopped.isEmpty() && NodeClaims.of(system).hasCoordinator();
        if (hosts) {
            findings.error("this ActorSystem already runs a Pulsegate coordinator, and can run only one; "
                    + "keep the first PulsegateNode and share it");
        } else {
            boolean joined = stopped.isEmpty()
                    && OwnSettingsCheck.isClustered(system.settings().config())
                    && new ClusterView(system).hasJoined();
            new OwnSettingsCheck(system.name(), SystemSettings.of(system), findings).run(joined);
            mixedVersions(versionsOf(system)).ifPresent(findings::warn);
        }
        if (!hosts && NodeClaims.of(system).hasOpenPerformer()) {
            findings.warn("PulsegateNode.on was called twice for this ActorSystem; one node can serve all its callers");
        }
        if (!findings.errors().isEmpty()) {
            throw new IllegalArgumentException(describe(system.name(), findings));
        }
        findings.warnings().forEach(LOG::warn);
    }

    private static String describe(String name, Findings findings) {
        List<String> warnings = findings.warnings();
        return "Pulsegate cannot run in the ActorSystem \"" + name + "\":" + bullets(findings.errors())
                + (warnings.isEmpty() ? "" : "\nAlso check:" + bullets(warnings));
    }

    private static String bullets(List<String> problems) {
        return problems.stream().map(problem -> "\n- " + problem).collect(Collectors.joining());
    }

    private static Optional<String> whyStopped(ActorSystem<?> system) {
        Optional<CoordinatedShutdown.Reason> reason =
                CoordinatedShutdown.get(system).getShutdownReason();
        if (reason.isEmpty() && !system.whenTerminated().isCompleted()) {
            return Optional.empty();
        }
        return Optional.of("the ActorSystem has been terminated; "
                + reason.flatMap(OwnSystemCheck::explain).orElse("create a new one"));
    }

    /** Says which settings to change, if Pekko has shut the system down because it could not join. */
    static Optional<String> explain(CoordinatedShutdown.Reason reason) {
        if (reason.equals(CoordinatedShutdown.incompatibleConfigurationDetectedReason())) {
            return Optional.of("the cluster has refused its settings: pekko.cluster.downing-provider-class, "
                    + "pekko.cluster.split-brain-resolver.active-strategy and pekko.cluster.sharding.state-store-mode "
                    + "must be the same on all members");
        }
        return reason.equals(CoordinatedShutdown.clusterJoinUnsuccessfulReason())
                ? Optional.of("it did not join within pekko.cluster.shutdown-after-unsuccessful-join-seed-nodes")
                : Optional.empty();
    }

    private static Map<String, String> versionsOf(ActorSystem<?> system) {
        Map<String, String> versions = new TreeMap<>();
        CollectionConverters.asJava(ManifestInfo.get(system).versions())
                .forEach((module, version) -> versions.put(module, version.toString()));
        return versions;
    }

    /** Pekko itself refuses such a mix, unless {@code pekko.fail-mixed-versions} is off. */
    static Optional<String> mixedVersions(Map<String, String> versions) {
        Map<String, List<String>> byVersion = versions.keySet().stream()
                .filter(module -> module.matches(CORE_MODULE))
                .sorted()
                .collect(Collectors.groupingBy(versions::get, TreeMap::new, Collectors.toList()));
        return byVersion.size() > 1
                ? Optional.of("Pekko's modules have mixed versions, " + byVersion
                        + "; give them one by importing org.apache.pekko:pekko-bom_2.13 in the build")
                : Optional.empty();
    }

    static void warnUnlessJoinedSoon(ActorSystem<?> system) {
        system.scheduler().scheduleOnce(JOIN_GRACE, () -> warnUnlessJoined(system), system.executionContext());
    }

    private static void warnUnlessJoined(ActorSystem<?> system) {
        // The scheduler runs what is left when the system terminates.
        if (whyStopped(system).isPresent()) {
            return;
        }
        ClusterView members = new ClusterView(system);
        if (!members.hasJoined()) {
            LOG.warn("The ActorSystem has not joined a cluster yet, so every call waits; pekko.cluster.seed-nodes must"
                    + " name a running coordinator, as in [\"pekko://pulsegate@HOST:7355\"],"
                    + " unless the application joins by itself");
        } else if (members.reachableCoordinators().isEmpty()) {
            LOG.warn(
                    "The cluster has no coordinator, so every call waits; add {} to pekko.cluster.roles of a member, or"
                            + " list only Pulsegate's servers in pekko.cluster.seed-nodes",
                    ClusterView.COORDINATOR);
        }
    }
}
