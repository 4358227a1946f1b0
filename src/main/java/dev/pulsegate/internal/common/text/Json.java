package dev.pulsegate.internal.common.text;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.UncheckedIOException;

/** Parses and prints JSON. Numbers keep every digit, so a payload comes back as it went in. */
public final class Json {
    /** Deep enough for the deepest payload inside a page of states. */
    public static final int MAX_DEPTH = 128;

    /** A value costs about 100 bytes of heap however short its text is, so limiting a body's size is not enough. */
    private static final int MAX_TOKENS = 100_000;

    private static final JsonMapper MAPPER = mapper(StreamReadConstraints.defaults());
    private static final JsonMapper BOUNDED = mapper(StreamReadConstraints.builder()
            .maxNestingDepth(MAX_DEPTH)
            .maxTokenCount(MAX_TOKENS)
            .build());

    private static JsonMapper mapper(StreamReadConstraints constraints) {
        return JsonMapper.builder(
                        JsonFactory.builder().streamReadConstraints(constraints).build())
                .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                .enable(
                        DeserializationFeature.FAIL_ON_TRAILING_TOKENS,
                        DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
                .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
                .build();
    }

    private Json() {}

    public static ObjectNode object() {
        return MAPPER.createObjectNode();
    }

    public static JsonNode parse(String text) {
        return parse(MAPPER, text);
    }

    /** Parses untrusted input, with limits on its depth and its number of tokens. */
    public static JsonNode parseBounded(String text) {
        return parse(BOUNDED, text);
    }

    private static JsonNode parse(JsonMapper mapper, String text) {
        try {
            return mapper.readTree(text);
        } catch (StreamConstraintsException e) {
            throw new IllegalArgumentException(describeViolation(e), e);
        } catch (NumberFormatException e) {
            throw new IllegalArgumentException("has a number whose exponent is out of range", e);
        } catch (JsonProcessingException e) {
            JsonLocation at = e.getLocation();
            String where = at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
            throw new IllegalArgumentException("not valid JSON" + where + ": " + plainMessage(e), e);
        }
    }

    public static byte[] bytes(JsonNode json) {
        try {
            return MAPPER.writeValueAsBytes(json);
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String describeViolation(StreamConstraintsException e) {
        String message = e.getOriginalMessage();
        if (message.startsWith("Token count")) {
            return "has more than the " + MAX_TOKENS + " names, values and brackets allowed";
        }
        return message.contains("nesting depth") ? "is nested more than " + MAX_DEPTH + " deep" : plainMessage(e) + ")";
    }

    /** Jackson's message, without its advice to programmers. */
    private static String plainMessage(JsonProcessingException e) {
        if (e instanceof MismatchedInputException) {
            return "more follows the first value";
        }
        String message = e.getOriginalMessage().replaceAll("(?s)( \\(start marker| \\(for |, from `|: enable `).*", "");
        return Preconditions.oneLine(Preconditions.shorten(message, 200));
    }
}
