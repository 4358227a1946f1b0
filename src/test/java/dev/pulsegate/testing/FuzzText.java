package dev.pulsegate.testing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.pulsegate.internal.common.text.Json;
import java.util.List;
import java.util.Random;

/**
 * Generates almost valid input from a fixed seed, by mixing a parser's own words with digits and awkward characters.
 */
public final class FuzzText {
    private static final List<String> AWKWARD = List.of(
            " ",
            "\t",
            "\n",
            "\0",
            ".",
            ",",
            "-",
            "+",
            "_",
            "%",
            "é",
            "😀",
            "\uD800",
            "\u00A0",
            "٣",
            "0",
            "1",
            "999",
            "9223372036854775807",
            "9".repeat(30),
            "1e999999999");

    private final Random random = new Random(1);
    private final List<String> words;

    public FuzzText(String... words) {
        this.words = List.of(words);
    }

    public String next() {
        StringBuilder text = new StringBuilder();
        for (int parts = random.nextInt(7); parts > 0; parts--) {
            List<String> from = random.nextInt(3) == 0 ? AWKWARD : words;
            text.append(from.get(random.nextInt(from.size())));
        }
        return text.toString();
    }

    /** A copy with one value or field, at any depth, replaced. */
    public JsonNode mutate(JsonNode json) {
        if (json.isEmpty() || random.nextInt(8) == 0) {
            return value();
        }
        int index = random.nextInt(json.size());
        if (json instanceof ArrayNode array) {
            ArrayNode copy = array.deepCopy();
            copy.set(index, mutate(array.get(index)));
            return copy;
        }
        String name =
                json.propertyStream().skip(index).findFirst().orElseThrow().getKey();
        ObjectNode copy = json.deepCopy();
        return random.nextInt(8) == 0 ? copy.without(name) : copy.set(name, mutate(json.get(name)));
    }

    private JsonNode value() {
        List<String> others = List.of(
                "null",
                "true",
                "-1",
                "0",
                "2",
                "1.5",
                "1e30",
                "1e999999999",
                "[]",
                "{}",
                "[[1]]",
                "[null]",
                "{\"\":null}");
        return random.nextBoolean() ? TextNode.valueOf(next()) : Json.parse(others.get(random.nextInt(others.size())));
    }
}
