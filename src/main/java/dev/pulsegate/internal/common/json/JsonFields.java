package dev.pulsegate.internal.common.json;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Numbers;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Spelling;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a JSON object strictly. A null counts as an absent field, and a number or a boolean may be in quotes. Errors
 * begin with the path to the field, such as {@code limits[1].burst}.
 */
public final class JsonFields {
    private static final Pattern SIGNED =
            Pattern.compile("([+-]?)(" + Numbers.CANDIDATE_REGEX + ")(?:e\\+?(\\d\\d?))?");

    private final JsonNode object;

    private JsonFields(JsonNode object) {
        this.object = object;
    }

    /** Fails on an unknown field. A missing value, such as an empty body, is read as an object with no fields. */
    public static JsonFields of(JsonNode json, String... known) {
        if (!json.isObject() && !json.isMissingNode() && !json.isNull()) {
            throw new IllegalArgumentException(quoted(json) + " must be a JSON object");
        }
        List<String> names = List.of(known);
        for (Map.Entry<String, JsonNode> field : json.properties()) {
            if (!names.contains(field.getKey())) {
                throw new UnknownFieldException((ObjectNode) json, field.getKey(), names);
            }
        }
        return new JsonFields(json);
    }

    /** Prefixes the field's path to any error from reading it. */
    public static <T> T at(String path, Supplier<T> reading) {
        try {
            return reading.get();
        } catch (IllegalArgumentException e) {
            String message = String.valueOf(e.getMessage());
            boolean namesAField = message.matches("(?s)[\\w.\\[\\]]+: .*");
            throw new IllegalArgumentException(path + (namesAField ? "." : ": ") + message, e);
        }
    }

    public <T> Optional<T> get(String name, Function<JsonNode, T> reader) {
        return Optional.ofNullable(object.get(name))
                .filter(value -> !value.isNull())
                .map(value -> at(name, () -> reader.apply(value)));
    }

    public <T> T require(String name, Function<JsonNode, T> reader) {
        return get(name, reader).orElseThrow(() -> new IllegalArgumentException(name + ": is required"));
    }

    /** Reads an array, or a single value as a list of one. The list is empty if the field is absent. */
    public <T> List<T> list(String name, Function<JsonNode, T> reader) {
        return object.hasNonNull(name) ? requireList(name, reader) : List.of();
    }

    public <T> List<T> requireList(String name, Function<JsonNode, T> reader) {
        JsonNode json = require(name, value -> value);
        if (!json.isArray()) {
            return List.of(require(name, reader));
        }
        List<T> values = new ArrayList<>(json.size());
        json.forEach(each -> values.add(at(name + "[" + values.size() + "]", () -> reader.apply(each))));
        return values;
    }

    /** Passes the field, if it is present, to one of the value's {@code with} methods. */
    public <V, T> V apply(V value, String name, Function<JsonNode, T> reader, BiFunction<V, T, V> with) {
        return get(name, reader).map(field -> with.apply(value, field)).orElse(value);
    }

    public static String text(JsonNode json) {
        if (json.isContainerNode() || json.isNull()) {
            throw new IllegalArgumentException(quoted(json) + " must be a text");
        }
        return json.asText();
    }

    public static long longValue(JsonNode json) {
        if (json.isIntegralNumber() && json.canConvertToLong()) {
            return json.longValue();
        }
        try {
            if (json.isNumber()) {
                return json.decimalValue().longValueExact();
            }
            Matcher parts = SIGNED.matcher(Spelling.plain(json.asText()));
            if (parts.matches()) {
                long size = Numbers.parse(parts.group(2))
                        .movePointRight(Integer.parseInt(requireNonNullElse(parts.group(3), "0")))
                        .longValueExact();
                return parts.group(1).equals("-") ? -size : size;
            }
        } catch (ArithmeticException e) {
            throw new IllegalArgumentException(quoted(json) + " must be a whole number of at most 18 digits", e);
        } catch (Numbers.UnreadableNumberException e) {
            throw new IllegalArgumentException(quoted(json) + " " + e.getMessage(), e);
        }
        throw new IllegalArgumentException(quoted(json) + " must be a whole number");
    }

    public static int intValue(JsonNode json) {
        long value = longValue(json);
        if (value != (int) value) {
            throw new IllegalArgumentException(value + " is out of range");
        }
        return (int) value;
    }

    public static boolean booleanValue(JsonNode json) {
        return switch (Spelling.plain(text(json))) {
            case "true", "on", "yes", "1" -> true;
            case "false", "off", "no", "0" -> false;
            default -> throw new IllegalArgumentException(quoted(json) + " must be true or false");
        };
    }

    public static Duration duration(JsonNode json) {
        return Durations.parse(text(json));
    }

    public static Instant instant(JsonNode json) {
        try {
            return OffsetDateTime.parse(Spelling.plain(text(json))
                            .replaceFirst(" ?(?:utc|gmt)$", "z")
                            .replaceFirst(" ?([+-]\\d\\d):?(\\d\\d)$", "$1:$2")
                            .replace(' ', 't'))
                    .toInstant();
        } catch (DateTimeParseException e) {
            throw new IllegalArgumentException(
                    quoted(json) + " must be a time with its offset, like \"2027-03-14T08:00:00Z\"", e);
        }
    }

    /** Reads an object whose fields have any names, and values of one type. */
    public static <T> Map<String, T> map(JsonNode json, Function<JsonNode, T> reader) {
        if (!json.isObject()) {
            throw new IllegalArgumentException(quoted(json) + " must be a JSON object");
        }
        Map<String, T> values = new LinkedHashMap<>();
        for (Map.Entry<String, JsonNode> field : json.properties()) {
            String name = Preconditions.oneLine(Preconditions.shorten(field.getKey(), 60));
            if (!field.getValue().isNull()) {
                values.put(field.getKey(), at(name, () -> reader.apply(field.getValue())));
            }
        }
        return values;
    }

    /** Reads a constant by its {@linkplain #word word}, in any letter case and with any separator. */
    public static <E extends Enum<E>> Function<JsonNode, E> oneOf(Class<E> type) {
        List<E> constants = List.of(type.getEnumConstants());
        List<String> words = constants.stream().map(JsonFields::word).toList();
        return json -> {
            int index =
                    words.indexOf(Spelling.plain(text(json)).replace('_', '-').replace(' ', '-'));
            if (index < 0) {
                throw new IllegalArgumentException(
                        quoted(json) + " is unknown; " + Spelling.suggestion(text(json), words));
            }
            return constants.get(index);
        };
    }

    /** How a constant is spelt in JSON: {@code SLOW_DOWN} is {@code slow-down}. */
    public static String word(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    private static String quoted(JsonNode json) {
        return json.isTextual()
                ? Preconditions.quote(json.asText())
                : Preconditions.oneLine(Preconditions.shorten(json.toString(), 60));
    }
}
