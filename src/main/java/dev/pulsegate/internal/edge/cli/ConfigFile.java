package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigValue;
import com.typesafe.config.ConfigValueFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.json.UnknownFieldException;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.TemplateNames;
import dev.pulsegate.internal.core.link.Chain;
import dev.pulsegate.internal.core.link.ChainFinder;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.edge.proxy.config.ProxyConfig;
import dev.pulsegate.internal.edge.proxy.config.ProxyEntry;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * The contents of a {@code --config} file.
 *
 * @param resources the policies, with those of the templates that the proxy's splits need
 * @param settings those of the server's settings that the file gives
 */
record ConfigFile(
        Map<String, Policy> resources, ProxyConfig proxy, Map<String, ThrottlePolicy> throttles, Config settings) {
    static final ConfigFile NONE = new ConfigFile(Map.of(), ProxyConfig.NONE, Map.of(), ConfigFactory.empty());

    /** If the file has errors, the exception's message has one line for each, with the file, line number and cause. */
    static ConfigFile read(Path file) {
        return new Parser().of(HoconReader.read(file).root());
    }

    /** Parses the file's entries, and continues after an error to find the others. */
    private static final class Parser {
        /** An entry with a provider or a key, and with none of these, learns its limit. */
        private static final List<String> WAYS_TO_LIMIT = List.of("limits", "learn", "maxInFlight", "parent", "pool");

        private static final String IPV6_PREFIX = "ipv6-prefix";

        private final List<ConfigError> errors = new ArrayList<>();
        private final Map<String, Policy> policies = new TreeMap<>();
        private final Map<String, ProxyEntry> proxied = new TreeMap<>();
        private final Map<String, ThrottlePolicy> throttles = new TreeMap<>();

        ConfigFile of(ConfigObject root) {
            ConfigObject pulsegate = checkKnownFields(
                    child(checkKnownFields(root, "pulsegate"), "pulsegate"), "resources", "throttles", IPV6_PREFIX);
            ConfigObject resources = child(pulsegate, "resources");
            resources.forEach(this::resource);
            ProxyConfig proxy = proxyConfig(resources);
            checkChains(resources, proxy.policies());
            child(pulsegate, "throttles").forEach(this::throttle);
            Config settings = settings(pulsegate);
            if (!errors.isEmpty()) {
                throw new IllegalArgumentException(errors.stream()
                        .sorted(Comparator.comparingInt(error -> error.origin().lineNumber()))
                        .map(error -> Preconditions.oneLine(error.toString()))
                        .collect(Collectors.joining(System.lineSeparator())));
            }
            return new ConfigFile(proxy.policies(), proxy, throttles, settings);
        }

        private Config settings(ConfigObject pulsegate) {
            ConfigValue prefix = pulsegate.get(IPV6_PREFIX);
            if (prefix != null) {
                check(
                        prefix,
                        "pulsegate.",
                        () -> IpAddresses.requireIpv6Prefix(
                                IPV6_PREFIX,
                                JsonFields.at(IPV6_PREFIX, () -> JsonFields.intValue(PolicyErrorFinder.json(prefix)))));
            }
            return pulsegate.withOnlyKey(IPV6_PREFIX).atKey("pulsegate");
        }

        private void resource(String name, ConfigValue entry) {
            String path = "pulsegate.resources." + name;
            check(entry, () -> Preconditions.nameOrTemplate("name", name));
            ConfigValue policy = entry instanceof ConfigObject object ? takeProxyFields(name, object) : entry;
            // The parts of a split can fill placeholders, as a template's star does.
            boolean splits = proxied.containsKey(name) && proxied.get(name).splits();
            policy(path, policy, json -> Links.requireFitFor(splits ? name + "*" : name, resourcePolicy(json)))
                    .ifPresent(valid -> policies.put(name, valid));
        }

        /** Reads the proxy's fields, each by itself so that an error has its line. Returns the policy's fields. */
        private ConfigObject takeProxyFields(String name, ConfigObject entry) {
            ObjectNode valid = Json.object();
            ConfigObject policy = entry;
            for (String field : ProxyEntry.FIELDS) {
                ConfigValue value = entry.get(field);
                if (value != null) {
                    ObjectNode alone = Json.object().set(field, PolicyErrorFinder.json(value));
                    check(value, "pulsegate.resources." + name + ".", () -> {
                        ProxyEntry.read(name, alone);
                        valid.setAll(alone);
                    });
                    policy = policy.withoutKey(field);
                }
            }
            if (!valid.isEmpty() && valid.size() == entry.size() - policy.size()) {
                proxied.put(name, ProxyEntry.read(name, valid));
            }
            boolean learns = (entry.containsKey("provider") || entry.containsKey("headers"))
                    && WAYS_TO_LIMIT.stream().noneMatch(entry::containsKey);
            return learns ? policy.withValue("learn", ConfigValueFactory.fromAnyRef(true)) : policy;
        }

        /** Whether entries fit together is judged only when each is valid, or one error would bring others. */
        private ProxyConfig proxyConfig(ConfigObject entries) {
            boolean eachIsValid = errors.isEmpty();
            return new ProxyConfig(proxied, policies, (name, error) -> {
                if (eachIsValid) {
                    errors.add(new ConfigError(
                            requireNonNull(entries.get(name)).origin(), "pulsegate.resources." + name + "." + error));
                }
            });
        }

        /** Names each cycle or fifth level once, at the first of its entries. */
        private void checkChains(ConfigObject entries, Map<String, Policy> all) {
            Map<String, List<String>> own = new HashMap<>();
            Map<String, Policy> templates = new HashMap<>();
            all.forEach((name, policy) -> {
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

        /** On an unknown field, rebuilds the error with the proxy's fields, which only a file may have, as known. */
        private static Policy resourcePolicy(JsonNode json) {
            try {
                return PolicyJson.read(json);
            } catch (UnknownFieldException e) {
                throw e.withKnownFields(ProxyEntry.FIELDS);
            }
        }

        private void throttle(String name, ConfigValue entry) {
            check(entry, () -> Preconditions.name("name", name));
            policy("pulsegate.throttles." + name, entry, ThrottlePolicyJson::read)
                    .ifPresent(valid -> throttles.put(name, valid));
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
            check(value, "", validation);
        }

        private void check(ConfigValue value, String prefix, Runnable validation) {
            try {
                validation.run();
            } catch (IllegalArgumentException e) {
                errors.add(new ConfigError(value.origin(), prefix + e.getMessage()));
            }
        }
    }
}
