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
import dev.pulsegate.internal.common.json.UnknownFieldException;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.TemplateNames;
import dev.pulsegate.internal.core.link.Chain;
import dev.pulsegate.internal.core.link.ChainFinder;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.edge.proxy.UpstreamUrl;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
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

    /** If the file has errors, the exception's message has one line for each, with the file, line number and cause. */
    static ConfigFile read(Path file) {
        return new Parser().of(HoconReader.read(file).root());
    }

    /** Parses the file's entries, and continues after an error to find the others. */
    private static final class Parser {
        private final List<ConfigError> errors = new ArrayList<>();
        private final ConfigFile result = new ConfigFile(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());

        ConfigFile of(ConfigObject root) {
            ConfigObject pulsegate =
                    checkKnownFields(child(checkKnownFields(root, "pulsegate"), "pulsegate"), "resources", "throttles");
            ConfigObject resources = child(pulsegate, "resources");
            resources.forEach(this::resource);
            checkChains(resources);
            child(pulsegate, "throttles").forEach(this::throttle);
            if (!errors.isEmpty()) {
                throw new IllegalArgumentException(errors.stream()
                        .sorted(Comparator.comparingInt(error -> error.origin().lineNumber()))
                        .map(error -> Preconditions.oneLine(error.toString()))
                        .collect(Collectors.joining(System.lineSeparator())));
            }
            return result;
        }

        private void resource(String name, ConfigValue entry) {
            String path = "pulsegate.resources." + name;
            check(entry, () -> Preconditions.nameOrTemplate("name", name));
            ConfigValue policy = entry;
            if (entry instanceof ConfigObject object && object.containsKey(UPSTREAM)) {
                ConfigValue url = requireNonNull(object.get(UPSTREAM));
                Supplier<UpstreamUrl> upstream = () -> UpstreamUrl.parse(JsonFields.text(PolicyErrorFinder.json(url)));
                check(url, () -> result.upstreams().put(name, JsonFields.at(path + "." + UPSTREAM, upstream)));
                policy = object.withoutKey(UPSTREAM);
            }
            policy(path, policy, json -> Links.requireFitFor(name, resourcePolicy(json)))
                    .ifPresent(valid -> result.resources().put(name, valid));
        }

        /** Names each cycle or fifth level once, at the first of its entries. */
        private void checkChains(ConfigObject entries) {
            Map<String, List<String>> own = new HashMap<>();
            Map<String, Policy> templates = new HashMap<>();
            result.resources().forEach((name, policy) -> {
                if (TemplateNames.isTemplate(name)) {
                    templates.put(name, policy);
                } else {
                    own.put(name, Links.of(policy));
                }
            });
            for (Chain chain : ChainFinder.allFaults(own, templates)) {
                String first = chain.names().stream()
                        .filter(entries::containsKey)
                        .findFirst()
                        .orElse("");
                errors.add(new ConfigError(
                        entries.getOrDefault(first, entries).origin(),
                        "pulsegate.resources: " + chain.fault().orElseThrow()));
            }
        }

        /**
         * On an unknown field, rebuilds the error with {@code upstream}, which only a file may have, as a known field.
         */
        private static Policy resourcePolicy(JsonNode json) {
            try {
                return PolicyJson.read(json);
            } catch (UnknownFieldException e) {
                throw e.withKnownField(UPSTREAM);
            }
        }

        private void throttle(String name, ConfigValue entry) {
            check(entry, () -> Preconditions.name("name", name));
            policy("pulsegate.throttles." + name, entry, ThrottlePolicyJson::read)
                    .ifPresent(valid -> result.throttles().put(name, valid));
        }

        private <P> Optional<P> policy(String path, ConfigValue value, Function<JsonNode, P> reader) {
            List<ConfigError> found = PolicyErrorFinder.find(value, reader);
            for (ConfigError each : found) {
                boolean namesAField = each.message().matches("(?s)[^\\s\"]+: .*");
                errors.add(new ConfigError(each.origin(), path + (namesAField ? "." : ": ") + each.message()));
            }
            return found.isEmpty() ? Optional.of(reader.apply(PolicyErrorFinder.json(value))) : Optional.empty();
        }

        private ConfigObject checkKnownFields(ConfigObject object, String... known) {
            object.forEach((key, value) ->
                    check(value, () -> JsonFields.of(Json.object().putNull(key), known)));
            return object;
        }

        /** Returns an empty object if the child is missing. */
        private ConfigObject child(ConfigObject parent, String name) {
            ConfigValue child = parent.getOrDefault(name, ConfigFactory.empty().root());
            if (child instanceof ConfigObject object) {
                return object;
            }
            errors.add(new ConfigError(child.origin(), name + " must be an object"));
            return ConfigFactory.empty().root();
        }

        private void check(ConfigValue value, Runnable validation) {
            try {
                validation.run();
            } catch (IllegalArgumentException e) {
                errors.add(new ConfigError(value.origin(), String.valueOf(e.getMessage())));
            }
        }
    }
}
