package dev.pulsegate.internal.edge.cli;

import java.util.HexFormat;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes text safe to print. Keys and reasons come from strangers, and a terminal obeys what is in them. */
final class TerminalText {
    /** Controls, and the invisible characters that reorder or break a line. */
    private static final Pattern STEERING = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

    private static final Pattern BEYOND_ASCII = Pattern.compile("[^ -~]");

    private TerminalText() {}

    /** On one line, with escapes for what could steer. */
    static String plain(String text) {
        return escape(STEERING, text);
    }

    /** For a message of Pulsegate's own, which may have several lines and quote a user. */
    static String lines(@Nullable String message) {
        return Stream.of(String.valueOf(message).split("\n", -1))
                .map(TerminalText::plain)
                .collect(Collectors.joining(System.lineSeparator()));
    }

    /** The same JSON in ASCII, which no locale garbles. It must be compact: a line break would be escaped too. */
    static String json(String compact) {
        return escape(BEYOND_ASCII, compact);
    }

    private static String escape(Pattern which, String text) {
        return which.matcher(text)
                .replaceAll(found -> found.group()
                        .chars()
                        .mapToObj(unit -> "\\\\u" + HexFormat.of().toHexDigits((char) unit))
                        .collect(Collectors.joining()));
    }
}
