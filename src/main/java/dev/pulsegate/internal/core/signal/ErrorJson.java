package dev.pulsegate.internal.core.signal;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * The fields of a JSON error, as far as the text is valid: a long body arrives cut short.
 *
 * @param members the top level: each name in lower case, with its value, or an empty text for an object or an array
 */
record ErrorJson(List<UpstreamError.Field> fields, Map<String, String> members) {
    // The names come from outside, so they stay out of the tables that parsers share.
    private static final JsonFactory JSON = JsonFactory.builder()
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();
    /** The parser descends only into these members. Any other object may be data, or the request quoted back. */
    private static final Set<String> PARTS = Set.of(
            "error",
            "errors",
            "innererror",
            "detail",
            "details",
            "reason",
            "extensions",
            "violations",
            "violated-policies",
            "metadata",
            "parameters");
    /**
     * The parser descends into these inside an error, where JSON-RPC and OpenRouter put details. At the top level they
     * are data.
     */
    private static final Set<String> INNER_PARTS = Set.of("data", "rate", "headers");

    static ErrorJson read(String body) {
        ErrorJson read = new ErrorJson(new ArrayList<>(), new HashMap<>());
        try (JsonParser parser = JSON.createParser(body)) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                read.take(token, parser);
            }
            return read;
        } catch (IOException e) {
            return read;
        }
    }

    private void take(JsonToken token, JsonParser parser) throws IOException {
        JsonStreamContext at = parser.getParsingContext();
        if (token == JsonToken.FIELD_NAME && at.getParent().inRoot()) {
            members.put(lower(parser.currentName()), "");
        } else if (token.isStructStart()) {
            String name = parser.currentName();
            if (name != null && !isPart(lower(name), at)) {
                parser.skipChildren();
            }
        } else if (token.isScalarValue() && token != JsonToken.VALUE_NULL) {
            // The elements of an array go by the array's name.
            String name = at.inArray() ? at.getParent().getCurrentName() : at.getCurrentName();
            if (name != null) {
                fields.add(new UpstreamError.Field(lower(name), parser.getText()));
                if (at.inObject() && at.getParent().inRoot()) {
                    members.put(lower(name), parser.getText());
                }
            }
        }
    }

    private static boolean isPart(String name, JsonStreamContext at) {
        return PARTS.contains(name)
                || (INNER_PARTS.contains(name) && !at.getParent().getParent().inRoot());
    }

    private static String lower(String name) {
        return name.toLowerCase(Locale.ROOT);
    }
}
