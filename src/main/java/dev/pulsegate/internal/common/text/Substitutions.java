package dev.pulsegate.internal.common.text;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigResolveOptions;
import com.typesafe.config.ConfigResolver;
import com.typesafe.config.ConfigValue;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Says how HOCON's substitutions read the environment: a {@code PULSEGATE_} variable that is empty counts as unset. */
public final class Substitutions {
    private record VariableResolver(Config variables) implements ConfigResolver {
        @Override
        public @Nullable ConfigValue lookup(String path) {
            return variables.hasPath(path) ? variables.getValue(path) : null;
        }

        @Override
        public ConfigResolver withFallback(ConfigResolver fallback) {
            return this;
        }
    }

    private Substitutions() {}

    public static ConfigResolveOptions options() {
        Config all = ConfigFactory.systemEnvironment();
        List<String> empty = all.root().keySet().stream()
                .filter(name ->
                        name.matches("PULSEGATE_\\w+") && all.getString(name).isBlank())
                .toList();
        if (empty.isEmpty()) {
            // The library's own lookup also expands lists, as in ${NAME[]}, which it does not leave to a resolver.
            return ConfigResolveOptions.defaults();
        }
        Config rest = all;
        for (String name : empty) {
            rest = rest.withoutPath(name);
        }
        return ConfigResolveOptions.noSystem().appendResolver(new VariableResolver(rest));
    }
}
