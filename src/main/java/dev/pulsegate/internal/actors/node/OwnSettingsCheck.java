package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigValue;
import dev.pulsegate.internal.actors.cluster.ClusterTls;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.store.postgres.PostgresDatabase;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;

/** Compares the settings of an application's ActorSystem with what a member of a Pulsegate cluster needs. */
final class OwnSettingsCheck {
    private static final String HOW_TO_BUILD = "create the ActorSystem with ConfigFactory.load(ConfigFactory"
            + ".defaultApplication().withFallback(PulsegateNode.pekkoSettings()))";

    private static final String REFUSED = "the servers refuse a member that differs";
    private static final String NOT_FOUND = "members that differ do not find each other's resources";

    /** A cluster of the application's own nodes may agree on other values, so none of these is an error. */
    private static final List<Map.Entry<String, String>> SHARED = List.of(
            Map.entry("pekko.cluster.downing-provider-class", REFUSED),
            Map.entry("pekko.cluster.split-brain-resolver.active-strategy", REFUSED),
            Map.entry("pekko.cluster.sharding.state-store-mode", REFUSED),
            Map.entry(
                    "pekko.cluster.split-brain-resolver.keep-majority.role",
                    "performer nodes could outvote the coordinators in a network split"),
            Map.entry("pekko.cluster.sharding.guardian-name", NOT_FOUND),
            Map.entry("pekko.cluster.singleton.singleton-name", NOT_FOUND),
            Map.entry("pekko.cluster.multi-data-center.self-data-center", NOT_FOUND),
            Map.entry("pekko.remote.artery.enabled", "members that differ cannot connect"),
            Map.entry("pekko.remote.artery.untrusted-mode", "the node drops messages that Pulsegate needs"));

    private final String name;
    private final Config settings;
    private final Findings findings;

    OwnSettingsCheck(String name, Config settings, Findings findings) {
        this.name = name;
        this.settings = settings;
        this.findings = findings;
    }

    static boolean isClustered(Config settings) {
        return settings.getString("pekko.actor.provider")
                .toLowerCase(Locale.ROOT)
                .contains("cluster");
    }

    /** A system that has {@code joined} has shown that its name and its addresses work. */
    void run(boolean joined) {
        if (!isClustered(settings)) {
            findings.error(shown("pekko.actor.provider") + " must be cluster; " + HOW_TO_BUILD);
        }
        if (!ActorSystems.hasAllDefaults(settings)) {
            findings.error(ActorSystems.DEFAULTS_LOST);
            return;
        }
        Config defaults = ActorSystems.defaults();
        List<String> invalid = NodeSettings.problemsOf(settings);
        invalid.forEach(findings::error);
        checkSerialization(defaults);
        checkRole();
        try {
            ClusterTls.requireInEffect(settings);
        } catch (IllegalArgumentException e) {
            findings.error(String.valueOf(e.getMessage()));
        }
        if (!joined) {
            new SeedCheck(name, settings, findings).run();
        }
        if (isClustered(settings)) {
            checkPekkoSettings(defaults);
        }
        if (isClustered(settings) && invalid.isEmpty()) {
            checkPassedOn();
        }
    }

    private void checkSerialization(Config defaults) {
        for (String section : List.of("pekko.actor.serializers", "pekko.actor.serialization-bindings")) {
            Map<String, Object> found = settings.getObject(section).unwrapped();
            defaults.getObject(section).unwrapped().entrySet().stream()
                    .filter(entry -> entry.getKey().matches("(dev\\.)?pulsegate[.-].*"))
                    .filter(entry -> !entry.getValue().equals(found.get(entry.getKey())))
                    .forEach(entry -> findings.error(section + ".\"" + entry.getKey() + "\" must be " + entry.getValue()
                            + ", as in Pulsegate's reference.conf"));
        }
        String exempt = "pekko.actor.no-serialization-verification-needed-class-prefix";
        if (settings.getBoolean("pekko.actor.serialize-messages")
                && settings.getStringList(exempt).stream()
                        .noneMatch(
                                prefix -> prefix.startsWith("dev.pulsegate") || "dev.pulsegate".startsWith(prefix))) {
            findings.error("pekko.actor.serialize-messages is on, but Pulsegate's local messages cannot be serialized; "
                    + "turn it off, or add \"dev.pulsegate\" to " + exempt);
        }
    }

    private void checkRole() {
        boolean coordinator = settings.getStringList("pekko.cluster.roles").contains(ClusterView.COORDINATOR);
        if (!settings.hasPath("pulsegate.db")) {
            if (coordinator) {
                findings.error("pulsegate.db: a node with the role " + ClusterView.COORDINATOR + " needs a database; "
                        + "set the JDBC URL of PostgreSQL, or take the role out of pekko.cluster.roles");
            }
        } else if (coordinator) {
            try {
                PostgresDatabase.describe(settings.getString("pulsegate.db"));
            } catch (IllegalArgumentException e) {
                findings.error("pulsegate." + e.getMessage());
            }
        } else {
            findings.warn("pulsegate.db is not used, because " + shown("pekko.cluster.roles") + " lacks "
                    + ClusterView.COORDINATOR + "; this is a performer node");
        }
    }

    private void checkPekkoSettings(Config defaults) {
        Config needed = defaults.getConfig("pulsegate.node");
        List<String> missed = needed.entrySet().stream()
                .map(Map.Entry::getKey)
                .filter(path -> path.startsWith("pekko.cluster.") && differs(path, needed))
                .filter(path -> SystemSettings.isDefault(settings.getValue(path)))
                .toList();
        if (!missed.isEmpty()) {
            findings.warn("PulsegateNode.pekkoSettings() is left out, or Pekko's defaults come before it, so failovers "
                    + "are slower and lose places in line; " + HOW_TO_BUILD);
        }
        Config usual = needed.withFallback(defaults);
        for (Map.Entry<String, String> shared : SHARED) {
            String path = shared.getKey();
            if (differs(path, usual)) {
                findings.warn(shown(path) + " is not Pulsegate's " + written(usual.getValue(path)) + ", and "
                        + shared.getValue());
            }
        }
        String retry = "pekko.cluster.sharding.retry-interval";
        if (!missed.contains(retry) && settings.getDuration(retry).compareTo(usual.getDuration(retry)) > 0) {
            findings.warn(shown(retry) + " is longer than " + written(usual.getValue(retry))
                    + ", so this node's requests can lose their places in line in a failover");
        }
        String frame = "pekko.remote.artery.advanced.maximum-frame-size";
        if (settings.getBytes(frame) < usual.getBytes(frame)) {
            findings.warn(shown(frame) + " is less than " + written(usual.getValue(frame))
                    + ", so large policies and batches are dropped");
        }
        String transport = "pekko.remote.artery.transport";
        if (settings.getString(transport).equals("aeron-udp")) {
            findings.warn(shown(transport) + " cannot connect to the servers, which use tcp or tls-tcp");
        }
    }

    /** Pekko gets these only through {@code pekkoSettings()}, which does not see what a program sets in code. */
    private void checkPassedOn() {
        checkPassedOn("host", "pekko.remote.artery.canonical.hostname", Config::getString);
        checkPassedOn("port", "pekko.remote.artery.canonical.port", Config::getString);
        checkPassedOn("bind-host", "pekko.remote.artery.bind.hostname", Config::getString);
        checkPassedOn("bind-port", "pekko.remote.artery.bind.port", Config::getString);
        checkPassedOn("patience", "pekko.cluster.failure-detector.acceptable-heartbeat-pause", Config::getDuration);
    }

    private void checkPassedOn(String key, String pekkoPath, BiFunction<Config, String, ?> read) {
        String path = "pulsegate.cluster." + key;
        if (settings.hasPath(path)
                && !SystemSettings.isDefault(settings.getValue(path))
                && !read.apply(settings, path).equals(read.apply(settings, pekkoPath))) {
            findings.warn(shown(path) + " is not in effect, because " + shown(pekkoPath) + "; set it in "
                    + "application.conf or a system property, where PulsegateNode.pekkoSettings() finds it");
        }
    }

    private boolean differs(String path, Config expected) {
        return !normalized(settings, path).equals(normalized(expected, path));
    }

    /** HOCON has three words for each boolean. */
    private static Optional<String> normalized(Config config, String path) {
        return Optional.of(path)
                .filter(config::hasPath)
                .map(found -> String.valueOf(config.getAnyRef(found)))
                .map(value -> value.replaceAll("^(on|yes)$", "true").replaceAll("^(off|no)$", "false"));
    }

    private String shown(String path) {
        return path + " = " + (settings.hasPath(path) ? written(settings.getValue(path)) : "null");
    }

    private static String written(ConfigValue value) {
        return Preconditions.quote(String.valueOf(value.unwrapped()));
    }
}
