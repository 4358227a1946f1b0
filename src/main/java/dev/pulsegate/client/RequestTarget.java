package dev.pulsegate.client;

import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;

/** The path and the query of a request, escaped. */
record RequestTarget(String path, String query) {
    static final RequestTarget RESOURCES = new RequestTarget("/v1/resources", "");
    static final RequestTarget THROTTLES = new RequestTarget("/v1/throttles", "");
    static final RequestTarget HEALTH = new RequestTarget("/health", "");

    private static final Pattern SAFE_IN_A_PATH = Pattern.compile("(?!\\.\\.?$)[A-Za-z0-9._:@*-]+");

    RequestTarget then(String segment) {
        return new RequestTarget(path + "/" + segment, query);
    }

    /**
     * Appends a value as a segment. If a server or proxy might rewrite it, it goes in the query and the segment is a
     * dash.
     */
    RequestTarget then(String variable, String value) {
        return SAFE_IN_A_PATH.matcher(value).matches() ? then(value) : then("-").with(variable, value);
    }

    RequestTarget with(String parameter, String value) {
        // Names may contain ':' and '@'. These stay unescaped, so that the longest URL of a key lookup fits a server's
        // limit of 2 KiB.
        String escaped = URLEncoder.encode(value, StandardCharsets.UTF_8)
                .replace("%3A", ":")
                .replace("%40", "@");
        return new RequestTarget(path, query + (query.isEmpty() ? "?" : "&") + parameter + "=" + escaped);
    }
}
