package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigValue;
import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.proxy.UpstreamUrl;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The policies and upstreams of a {@code --config} file. */
record ConfigFile(
        Map<String, Policy> resources, Map<String, UpstreamUrl> upstreams, Map<String, ThrottlePolicy> throttles) {
    static final ConfigFile NONE = new ConfigFile(Map.of(), Map.of(), Map.of());

    private static final String UPSTREAM = "upstream";

    /** Fails with a line for each mistake, which has the file, the line and the cause. */
    static ConfigFile read(Path file) {
        return new Parser().of(HoconReader.read(file).root());
    }

    /** Carries on past a mistake, to find the others. */
    private static final class Parser {
        private final List<ConfigError> errors = new ArrayList<>();
        private final ConfigFile read = new ConfigFile(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());

        ConfigFile of(ConfigObject root) {
            ConfigObject pulsegate = only(child(only(root, "pulsegate"), "pulsegate"), "resources", "throttles");
            child(pulsegate, "resources").forEach(this::resource);
            child(pulsegate, "throttles").forEach(this::throttle);
            if (!errors.isEmpty()) {
                throw new IllegalArgumentException(errors.stream()
                        .sorted(Comparator.comparingInt(
                                mistake -> mistake.origin().lineNumber()))
                        .map(mistake -> Preconditions.oneLine(mistake.toString()))
                        .collect(Collectors.joining(System.lineSeparator())));
            }
            return read;
        }

        private void resource(String name, ConfigValue entry) {
            String path = "pulsegate.resources." + name;
            check(entry, () -> Preconditions.nameOrTemplate("name", name));
            ConfigValue policy = entry;
            if (entry instanceof ConfigObject object && object.containsKey(UPSTREAM)) {
                ConfigValue url = requireNonNull(object.get(UPSTREAM));
                Supplier<UpstreamUrl> upstream = () -> UpstreamUrl.parse(JsonFields.text(PolicyErrorFinder.json(url)));
                check(url, () -> read.upstreams().put(name, JsonFields.at(path + "." + UPSTREAM, upstream)));
                policy = object.withoutKey(UPSTREAM);
            }
            policy(path, policy, Parser::resourcePolicy)
                    .ifPresent(sound -> read.resources().put(name, sound));
        }

        /** An unknown field is named again, with the one that only a file may have among the known ones. */
        private static Policy resourcePolicy(JsonNode json) {
            try {
                return PolicyJson.read(json);
            } catch (IllegalArgumentException e) {
                String message = String.valueOf(e.getMessage());
                if (message.startsWith("unknown field")) {
                    String known = message.substring(message.lastIndexOf(": ") + 2) + ", " + UPSTREAM;
                    JsonFields.of(json, known.split(", "));
                }
                throw e;
            }
        }

        private void throttle(String name, ConfigValue entry) {
            check(entry, () -> Preconditions.name("name", name));
            policy("pulsegate.throttles." + name, entry, ThrottlePolicyJson::read)
                    .ifPresent(sound -> read.throttles().put(name, sound));
        }

        private <P> Optional<P> policy(String path, ConfigValue value, Function<JsonNode, P> reader) {
            List<ConfigError> found = PolicyErrorFinder.in(value, reader);
            for (ConfigError each : found) {
                boolean namesAField = each.message().matches("(?s)[^\\s\"]+: .*");
                errors.add(new ConfigError(each.origin(), path + (namesAField ? "." : ": ") + each.message()));
            }
            return found.isEmpty() ? Optional.of(reader.apply(PolicyErrorFinder.json(value))) : Optional.empty();
        }

        private ConfigObject only(ConfigObject object, String... known) {
            object.forEach((key, value) ->
                    check(value, () -> JsonFields.of(Json.object().putNull(key), known)));
            return object;
        }

        /** Empty if it is missing. */
        private ConfigObject child(ConfigObject parent, String name) {
            ConfigValue child = parent.getOrDefault(name, ConfigFactory.empty().root());
            if (child instanceof ConfigObject object) {
                return object;
            }
            errors.add(new ConfigError(child.origin(), name + " must be an object"));
            return ConfigFactory.empty().root();
        }

        private void check(ConfigValue value, Runnable reading) {
            try {
                reading.run();
            } catch (IllegalArgumentException e) {
                errors.add(new ConfigError(value.origin(), String.valueOf(e.getMessage())));
            }
        }
    }
}
