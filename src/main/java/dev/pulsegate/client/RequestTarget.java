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

    /** What a server or a proxy might rewrite in a path goes in the query, and leaves a dash in its place. */
    RequestTarget then(String variable, String value) {
        return SAFE_IN_A_PATH.matcher(value).matches() ? then(value) : then("-").with(variable, value);
    }

    RequestTarget with(String parameter, String value) {
        // The two that names may have stay as they are, so that the longest look at a key fits a server's 2 KiB.
        String escaped = URLEncoder.encode(value, StandardCharsets.UTF_8)
                .replace("%3A", ":")
                .replace("%40", "@");
        return new RequestTarget(path, query + (query.isEmpty() ? "?" : "&") + parameter + "=" + escaped);
    }
}
