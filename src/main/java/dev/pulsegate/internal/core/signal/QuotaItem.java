package dev.pulsegate.internal.core.signal;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * One member of a header that is a list, such as {@code "hourly";q=100;w=3600} or {@code 100;w=60}.
 *
 * @param value what stands before the parameters, without its quotes; empty for a bare {@code name=value}
 */
record QuotaItem(String value, Map<String, String> parameters) {
    static List<QuotaItem> parseList(String header) {
        return header.isEmpty()
                ? List.of()
                : splitOutsideQuotes(header, ',').stream().map(QuotaItem::parse).toList();
    }

    static QuotaItem parse(String member) {
        String value = "";
        Map<String, String> parameters = new HashMap<>();
        List<String> parts = splitOutsideQuotes(member, ';');
        for (int i = 0; i < parts.size(); i++) {
            String part = parts.get(i);
            int equals = part.startsWith("\"") ? -1 : part.indexOf('=');
            if (equals >= 0) {
                String name = part.substring(0, equals).strip().toLowerCase(Locale.ROOT);
                parameters.put(name, unquoted(part.substring(equals + 1)));
            } else if (i == 0) {
                value = unquoted(part);
            }
        }
        return new QuotaItem(value, parameters);
    }

    /** Empty if absent. */
    String parameter(String name) {
        return parameters.getOrDefault(name, "");
    }

    /** In seconds, or empty. The first drafts spelt the parameter out. */
    String window() {
        return parameters.getOrDefault("w", parameter("window"));
    }

    private static String unquoted(String text) {
        return text.replace("\"", "").strip();
    }

    private static List<String> splitOutsideQuotes(String text, char separator) {
        List<String> parts = new ArrayList<>();
        boolean quoted = false;
        boolean escaped = false;
        int start = 0;
        for (int i = 0; i < text.length(); i++) {
            char next = text.charAt(i);
            if (next == '"' && !escaped) {
                quoted = !quoted;
            } else if (next == separator && !quoted) {
                parts.add(text.substring(start, i).strip());
                start = i + 1;
            }
            escaped = quoted && !escaped && next == '\\';
        }
        parts.add(text.substring(start).strip());
        return parts;
    }
}
