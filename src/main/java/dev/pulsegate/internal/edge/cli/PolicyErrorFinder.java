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
 * Finds every mistake in a policy, though its reader stops at the first. Each part of a faulty policy is read by
 * itself, set into surroundings that are known to be sound, so that no rule has to be repeated here.
 */
final class PolicyErrorFinder {
    private static final String ONE_LIMIT = "{'limits': ['1000000000/s']}";

    /** By the field that holds the object. A part is at fault only if it fits none of them. */
    private static final Map<String, List<ObjectNode>> SURROUNDINGS = Map.of(
            "", objects(ONE_LIMIT, "{}", "{'learn': true}"),
            "schedule", objects(ONE_LIMIT, "{}"),
            "tiers", objects("{}"),
            "ban", objects("{'after': 1, 'within': '1s', 'for': '1s'}"),
            "limits",
                    objects(
                            "{'rate': '1000000000/day', 'window': 'bucket'}",
                            "{'rate': '1000000000/day', 'window': 'calendar'}",
                            "{'rate': '1000000000/day', 'pace': 'pulse'}",
                            "{'rate': '1/s'}"));

    /** Reads a whole policy with this part in it, and gives the error. */
    private interface Trial extends Function<JsonNode, Optional<String>> {}

    private PolicyErrorFinder() {}

    static List<ConfigError> in(ConfigValue policy, Function<JsonNode, ?> reader) {
        return in(policy, "", json -> {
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

    private static List<ConfigError> in(ConfigValue value, String field, Trial trial) {
        Optional<String> first = trial.apply(json(value));
        if (first.isEmpty()) {
            return List.of();
        }
        List<ConfigError> found = new ArrayList<>();
        if (value instanceof ConfigList list && !field.isEmpty()) {
            for (int i = 0; i < list.size(); i++) {
                String place = field + "[" + i + "]";
                found.addAll(in(
                        list.get(i),
                        field,
                        part -> trial.apply(Json.object().arrayNode().add(part))
                                .map(error -> error.replaceFirst(
                                        Pattern.quote(field + "[0]"), Matcher.quoteReplacement(place)))));
            }
        } else if (value instanceof ConfigObject object && SURROUNDINGS.containsKey(field)) {
            object.forEach((key, part) -> found.addAll(inField(key, part, field, trial)));
        }
        return with(found, new ConfigError(value.origin(), first.get()));
    }

    private static List<ConfigError> inField(String key, ConfigValue part, String parent, Trial trial) {
        List<Trial> trials = requireNonNull(SURROUNDINGS.get(parent)).stream()
                .<Trial>map(sound -> json -> trial.apply(sound.deepCopy().set(key, json)))
                .toList();
        boolean fits = trials.stream().anyMatch(each -> each.apply(json(part)).isEmpty());
        if (fits) {
            return List.of();
        }
        // A fault in the name is found again with each piece of the value, and counts once.
        Map<String, ConfigError> distinct = new LinkedHashMap<>();
        for (ConfigError each : in(part, parent.equals("tiers") ? "" : key, trials.get(0))) {
            distinct.merge(each.message(), each, (one, again) -> new ConfigError(part.origin(), one.message()));
        }
        return List.copyOf(distinct.values());
    }

    /**
     * Adds the error of the whole to those of its parts. If it is about one of them, the part knows the line and the
     * whole has the better words, since a bound in them may come from the surroundings.
     */
    private static List<ConfigError> with(List<ConfigError> parts, ConfigError whole) {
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

    private static String subject(ConfigError mistake) {
        return mistake.message().split(": ", 2)[0];
    }

    private static List<ObjectNode> objects(String... texts) {
        return Stream.of(texts)
                .map(text -> (ObjectNode) Json.parse(text.replace('\'', '"')))
                .toList();
    }
}
