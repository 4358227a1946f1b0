package dev.pulsegate.internal.actors.protocol;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigValue;
import dev.pulsegate.internal.common.text.Substitutions;
import java.util.List;
import java.util.Map;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Extension;
import org.apache.pekko.actor.typed.ExtensionId;

/**
 * An ActorSystem's settings, in which an empty value under {@code pulsegate} counts as unset. An application has
 * resolved its settings before Pulsegate sees them, and an empty environment variable has then left an empty string.
 */
public final class SystemSettings extends ExtensionId<SystemSettings.CleanedSettings> {
    private static final SystemSettings ID = new SystemSettings();

    record CleanedSettings(Config settings) implements Extension {}

    private SystemSettings() {}

    public static Config of(ActorSystem<?> system) {
        return ID.apply(system).settings();
    }

    /** Whether the value is a library's default, and so nobody's choice. */
    public static boolean isDefault(ConfigValue value) {
        return "reference.conf".equals(value.origin().resource());
    }

    @Override
    public CleanedSettings createExtension(ActorSystem<?> system) {
        Config given = system.settings().config();
        if (emptyPaths(given).isEmpty()) {
            return new CleanedSettings(given);
        }
        ClassLoader loader = system.dynamicAccess().classLoader();
        return new CleanedSettings(withoutEmpty(given)
                .withFallback(withoutEmpty(reloadApplication(loader)))
                .withFallback(ConfigFactory.defaultReference(loader).withOnlyPath("pulsegate")));
    }

    /** Finds the values that empty variables have overridden. */
    private static Config reloadApplication(ClassLoader loader) {
        try {
            return ConfigFactory.load(loader, Substitutions.options()).withOnlyPath("pulsegate");
        } catch (ConfigException notTheSystemsSource) {
            return ConfigFactory.empty();
        }
    }

    private static Config withoutEmpty(Config settings) {
        Config rest = settings;
        for (String path : emptyPaths(settings)) {
            rest = rest.withoutPath(path);
        }
        return rest;
    }

    private static List<String> emptyPaths(Config settings) {
        return settings.withOnlyPath("pulsegate").entrySet().stream()
                .filter(entry -> entry.getValue().unwrapped() instanceof String text && text.isBlank())
                .filter(entry -> !isDefault(entry.getValue()))
                .map(Map.Entry::getKey)
                .toList();
    }
}
