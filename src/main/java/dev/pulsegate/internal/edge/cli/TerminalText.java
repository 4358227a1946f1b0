package dev.pulsegate.internal.edge.cli;

import java.util.HexFormat;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes text safe to print. Keys and reasons come from untrusted callers, and a terminal obeys the control characters
 * in them.
 */
final class TerminalText {
    /** Control characters, and the invisible characters that reorder or break a line. */
    private static final Pattern CONTROL_CHARACTERS = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

    private static final Pattern NOT_PRINTABLE_ASCII = Pattern.compile("[^ -~]");

    private TerminalText() {}

    /** Returns the text on one line, with its control characters escaped. */
    static String plain(String text) {
        return escape(CONTROL_CHARACTERS, text);
    }

    /** Escapes each line of one of Pulsegate's own messages, which may have several lines and quote a user. */
    static String lines(@Nullable String message) {
        return Stream.of(String.valueOf(message).split("\n", -1))
                .map(TerminalText::plain)
                .collect(Collectors.joining(System.lineSeparator()));
    }

    /** The same JSON in ASCII, which no locale garbles. It must be compact: a line break would be escaped too. */
    static String json(String compact) {
        return escape(NOT_PRINTABLE_ASCII, compact);
    }

    private static String escape(Pattern pattern, String text) {
        return pattern.matcher(text)
                .replaceAll(found -> found.group()
                        .chars()
                        .mapToObj(unit -> "\\\\u" + HexFormat.of().toHexDigits((char) unit))
                        .collect(Collectors.joining()));
    }
}
