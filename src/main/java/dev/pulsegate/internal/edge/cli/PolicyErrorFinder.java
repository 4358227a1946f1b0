package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.typesafe.config.ConfigList;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigRenderOptions;
import com.typesafe.config.ConfigValue;
import dev.pulsegate.internal.common.text.Json;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds every error in a policy, although the policy's reader stops at the first. Each part of an invalid policy is put
 * by itself into an object that is known to be valid, and read again, so that no rule has to be repeated here.
 */
final class PolicyErrorFinder {
    private static final String ONE_LIMIT = "{'limits': ['1000000000/s']}";

    /** The valid objects, by the name of the field that holds them. A part is at fault only if it fits none of them. */
    private static final Map<String, List<ObjectNode>> VALID_OBJECTS = Map.of(
            "", objects(ONE_LIMIT, "{}", "{'learn': true}", "{'parent': 'p'}"),
            "schedule", objects(ONE_LIMIT, "{}"),
            "tiers", objects("{}"),
            "ban", objects("{'after': 1, 'within': '1s', 'for': '1s'}"),
            "limits",
                    objects(
                            "{'rate': '1000000000/day', 'window': 'bucket'}",
                            "{'rate': '1000000000/day', 'window': 'calendar'}",
                            "{'rate': '1000000000/day', 'pace': 'pulse'}",
                            "{'rate': '1/s'}"));

    /** Reads a whole policy with the given part in it, and returns the error, if any. */
    private interface PartValidator extends Function<JsonNode, Optional<String>> {}

    private PolicyErrorFinder() {}

    static List<ConfigError> find(ConfigValue policy, Function<JsonNode, ?> reader) {
        return find(policy, "", json -> {
            try {
                var unused = reader.apply(json);
                return Optional.empty();
            } catch (IllegalArgumentException e) {
                return Optional.of(String.valueOf(e.getMessage()));
            }
        });
    }

    static JsonNode json(ConfigValue value) {
        return Json.parse(value.render(ConfigRenderOptions.concise()));
    }

    private static List<ConfigError> find(ConfigValue value, String field, PartValidator validator) {
        Optional<String> first = validator.apply(json(value));
        if (first.isEmpty()) {
            return List.of();
        }
        List<ConfigError> found = new ArrayList<>();
        if (value instanceof ConfigList list && !field.isEmpty()) {
            for (int i = 0; i < list.size(); i++) {
                String place = field + "[" + i + "]";
                found.addAll(find(
                        list.get(i),
                        field,
                        part -> validator
                                .apply(Json.object().arrayNode().add(part))
                                .map(error -> error.replaceFirst(
                                        Pattern.quote(field + "[0]"), Matcher.quoteReplacement(place)))));
            }
        } else if (value instanceof ConfigObject object && VALID_OBJECTS.containsKey(field)) {
            object.forEach((key, part) -> found.addAll(findInField(key, part, field, validator)));
        }
        return mergeErrors(found, new ConfigError(value.origin(), first.get()));
    }

    private static List<ConfigError> findInField(String key, ConfigValue part, String parent, PartValidator validator) {
        List<PartValidator> validators = requireNonNull(VALID_OBJECTS.get(parent)).stream()
                .<PartValidator>map(
                        valid -> json -> validator.apply(valid.deepCopy().set(key, json)))
                .toList();
        boolean fits =
                validators.stream().anyMatch(each -> each.apply(json(part)).isEmpty());
        if (fits) {
            return List.of();
        }
        // An error in the field's name is found again with each piece of its value, and must count only once.
        Map<String, ConfigError> distinct = new LinkedHashMap<>();
        for (ConfigError each : find(part, parent.equals("tiers") ? "" : key, validators.get(0))) {
            distinct.merge(each.message(), each, (one, again) -> new ConfigError(part.origin(), one.message()));
        }
        return List.copyOf(distinct.values());
    }

    /**
     * Adds the error of the whole to those of its parts. If it is about one of the parts, the result has that part's
     * line number and the message of the whole, since a bound in the part's message may come from
     * {@link #VALID_OBJECTS}.
     */
    private static List<ConfigError> mergeErrors(List<ConfigError> parts, ConfigError whole) {
        if (parts.stream().anyMatch(part -> part.message().equals(whole.message()))) {
            return parts;
        }
        List<ConfigError> all = new ArrayList<>(parts);
        for (int i = 0; i < all.size(); i++) {
            if (subject(all.get(i)).equals(subject(whole))) {
                all.set(i, new ConfigError(all.get(i).origin(), whole.message()));
                return all;
            }
        }
        all.add(whole);
        return all;
    }

    private static String subject(ConfigError error) {
        return error.message().split(": ", 2)[0];
    }

    private static List<ObjectNode> objects(String... texts) {
        return Stream.of(texts)
                .map(text -> (ObjectNode) Json.parse(text.replace('\'', '"')))
                .toList();
    }
}
