package dev.pulsegate.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import dev.pulsegate.internal.common.text.Json;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Finds a field in a JSON body or a form. The application parses the same body again, with a parser that may be more
 * lenient and may ignore the content type. If it could find a value that is not found here, a caller could choose its
 * own key. So whatever is open to two readings counts as unreadable.
 */
final class BodyFields {
    static final int MAX_BYTES = 64 * 1024;

    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String BYTE_ORDER_MARK = "\uFEFF";
    private static final char UNDECODABLE = '\uFFFD';
    private static final Pattern CHARSET = Pattern.compile("charset\\s*=\\s*\"?([^\\s;,\"]*)");
    private static final Set<String> UTF_8_NAMES = Set.of("utf-8", "utf8");

    /** Some clients declare these by default. They agree with UTF-8 on a body that is all ASCII. */
    private static final Set<String> ASCII_NAMES = Set.of("us-ascii", "iso-8859-1");

    private static final JsonFactory JSON = JsonFactory.builder()
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(Json.MAX_DEPTH)
                    .build())
            .build();

    private BodyFields() {}

    /** Every value that the body gives for the field, or empty if the body is unreadable. */
    static Optional<List<String>> valuesOf(String name, String contentType, byte[] body) {
        try {
            return Optional.of(read(name, contentType, body));
        } catch (IOException | IllegalArgumentException unreadable) {
            return Optional.empty();
        }
    }

    private static List<String> read(String name, String contentType, byte[] body) throws IOException {
        if (body.length == 0) {
            return List.of();
        }
        String type = contentType.toLowerCase(Locale.ROOT);
        String text = decode(body, type);
        boolean form = type.startsWith(FORM);
        List<String> values = new ArrayList<>();
        // A form has its braces escaped, so this is JSON under the wrong content type, as "curl -d" sends it.
        if (!form || text.contains("{")) {
            values.addAll(inJson(name, text));
        }
        if (form) {
            values.addAll(inForm(name, text));
        }
        return values;
    }

    private static String decode(byte[] body, String contentType) throws CharacterCodingException {
        String text = UTF_8.newDecoder().decode(ByteBuffer.wrap(body)).toString();
        boolean ascii = text.length() == body.length;
        if (!CHARSET.matcher(contentType)
                .results()
                .map(declared -> declared.group(1))
                .allMatch(charset -> UTF_8_NAMES.contains(charset) || (ascii && ASCII_NAMES.contains(charset)))) {
            throw new CharacterCodingException();
        }
        return text.startsWith(BYTE_ORDER_MARK) ? text.substring(1) : text;
    }

    /** Names match in any case, because some parsers match them so. */
    private static List<String> inJson(String name, String text) throws IOException {
        String pointer =
                name.startsWith("/") ? name : "/" + name.replace("~", "~0").replace("/", "~1");
        String lastName = pointer.substring(pointer.lastIndexOf('/') + 1)
                .replace("~1", "/")
                .replace("~0", "~");
        List<String> values = new ArrayList<>();
        try (JsonParser parser = JSON.createParser(text)) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                if (parser.getParsingContext().inRoot() && token != JsonToken.END_OBJECT) {
                    throw new JsonParseException(parser, "not an object");
                }
                if (token == JsonToken.FIELD_NAME
                        && parser.currentName().equalsIgnoreCase(lastName)
                        && parser.getParsingContext().pathAsPointer().toString().equalsIgnoreCase(pointer)) {
                    values.add(nextValue(parser));
                }
            }
        }
        return values;
    }

    private static String nextValue(JsonParser parser) throws IOException {
        return switch (parser.nextToken()) {
            case VALUE_STRING, VALUE_NUMBER_INT -> parser.getText();
            case VALUE_NULL -> "";
            default -> throw new JsonParseException(parser, "not a string or a whole number");
        };
    }

    private static List<String> inForm(String name, String text) throws CharacterCodingException {
        List<String> values = new ArrayList<>();
        for (String pair : text.split("&", -1)) {
            String[] parts = pair.split("=", 2);
            if (parts.length == 2 && URLDecoder.decode(parts[0], UTF_8).equals(name)) {
                values.add(URLDecoder.decode(parts[1], UTF_8));
            }
        }
        if (values.stream().anyMatch(value -> value.indexOf(UNDECODABLE) >= 0)) {
            throw new CharacterCodingException();
        }
        return values;
    }
}
