package dev.pulsegate.internal.actors.node;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigValue;
import dev.pulsegate.internal.actors.protocol.SystemSettings;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Spelling;
import dev.pulsegate.internal.common.text.Substitutions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gathers and checks the settings under {@code pulsegate}. */
public final class NodeSettings {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Cluster");

    private static final String ROOT = "pulsegate";
    private static final int MAX_METRIC_NAMES = 100_000;

    private NodeSettings() {}

    /**
     * Lays {@code overrides} over the system properties and the application's configuration. The library's defaults are
     * left out, so that the node can tell which settings the application has left unset.
     */
    public static Config ofApplication(Config overrides) {
        try {
            Config given = (overrides.isResolved() ? withoutDefaults(overrides) : overrides)
                    .withFallback(ConfigFactory.defaultOverrides())
                    .withFallback(ConfigFactory.defaultApplication());
            warnOfUnknown(overrides);
            // Config.resolveWith would leave the defaults out, but fails on a key that is set twice.
            return given.isResolved()
                    ? given.withOnlyPath(ROOT)
                    : withoutDefaults(given.withFallback(ConfigFactory.defaultReferenceUnresolved())
                            .resolve(Substitutions.options()));
        } catch (ConfigException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    /** The result of {@code ConfigFactory.load} holds the defaults too, and those are nobody's choice. */
    private static Config withoutDefaults(Config resolved) {
        Config chosen = resolved.withOnlyPath(ROOT);
        for (Map.Entry<String, ConfigValue> entry : chosen.entrySet()) {
            if (isDefault(entry.getKey(), entry.getValue())) {
                chosen = chosen.withoutPath(entry.getKey());
            }
        }
        return chosen;
    }

    /** A value that an application takes from another library's reference.conf has such an origin too. */
    private static boolean isDefault(String path, ConfigValue value) {
        Config defaults = ConfigFactory.defaultReference(NodeSettings.class.getClassLoader());
        return SystemSettings.isDefault(value) && defaults.hasPath(path) && value.equals(defaults.getValue(path));
    }

    private static void warnOfUnknown(Config overrides) {
        if (overrides.isEmpty() || !overrides.isResolved()) {
            return;
        }
        if (!overrides.hasPath(ROOT)) {
            LOG.warn("The settings given to the node are ignored, because none of them is under \"{}\"", ROOT);
            return;
        }
        Config defaults = ActorSystems.defaults();
        for (String section : List.of(ROOT, ROOT + ".cluster", ROOT + ".metrics")) {
            Set<String> known = new TreeSet<>(defaults.getObject(section).keySet());
            Set<String> given =
                    overrides.hasPath(section) ? overrides.getObject(section).keySet() : Set.of();
            given.stream()
                    .filter(key -> !known.contains(key))
                    .map(Preconditions::oneLine)
                    .forEach(key ->
                            LOG.warn("{}.{} is not a setting; {}", section, key, Spelling.suggestion(key, known)));
        }
    }

    static long keyMemory(Config settings) {
        return settings.hasPath("pulsegate.key-memory")
                ? settings.getBytes("pulsegate.key-memory")
                : Runtime.getRuntime().maxMemory() / 3;
    }

    /** Throws with every problem of these settings, which include the defaults. */
    static Config requireValid(Config settings) {
        List<String> problems = problemsOf(settings);
        if (!problems.isEmpty()) {
            throw new IllegalArgumentException(String.join("\n", problems));
        }
        return settings;
    }

    static List<String> problemsOf(Config settings) {
        Checker check = new Checker(settings, new ArrayList<>());
        check.duration("clock-error", Duration.ZERO);
        check.duration("passivate-after", Duration.ofMillis(1));
        check.duration("cluster.patience", Duration.ofMillis(1));
        check.number("max-awake", 10, Integer.MAX_VALUE);
        check.number("max-pending", 1, Integer.MAX_VALUE);
        check.number("metrics.names", 0, MAX_METRIC_NAMES);
        check.number("cluster.port", 0, 65_535);
        // An empty bind-port stands for the port.
        if (!check.isEmpty("cluster.bind-port")) {
            check.number("cluster.bind-port", 0, 65_535);
        }
        check.read("key-memory", "must be a size such as 512MiB", settings::getMemorySize);
        check.read("cluster.host", "must be a name or an address", settings::getString);
        check.read("cluster.bind-host", "must be a name or an address", settings::getString);
        return check.problems();
    }

    private record Checker(Config settings, List<String> problems) {
        void duration(String key, Duration min) {
            read(key, "must be a duration such as 2s", path -> {
                Duration value = settings.getDuration(path);
                if (value.compareTo(min) < 0) {
                    throw Preconditions.invalid(path, written(path), "must be at least " + Durations.format(min));
                }
            });
        }

        void number(String key, long min, long max) {
            read(key, "must be a whole number", path -> Preconditions.between(path, settings.getLong(path), min, max));
        }

        boolean isEmpty(String key) {
            String path = ROOT + "." + key;
            return settings.hasPath(path) && settings.getAnyRef(path).equals("");
        }

        void read(String key, String rule, Consumer<String> reader) {
            String path = ROOT + "." + key;
            try {
                if (settings.hasPath(path)) {
                    reader.accept(path);
                }
            } catch (ConfigException e) {
                problems.add(path + ": " + written(path) + " " + rule);
            } catch (IllegalArgumentException e) {
                problems.add(requireNonNullElse(e.getMessage(), path + " " + rule));
            }
        }

        private String written(String path) {
            return Preconditions.quote(String.valueOf(settings.getAnyRef(path)));
        }
    }
}
