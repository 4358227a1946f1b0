package dev.pulsegate.internal.edge.proxy;

import dev.pulsegate.internal.common.text.Preconditions;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.pekko.http.javadsl.model.Uri;
import org.apache.pekko.http.scaladsl.model.IllegalUriException;

/**
 * Where the proxy sends a resource's calls.
 *
 * @param origin the scheme, host and port
 * @param base the path that comes before each call's own, without a slash at its end
 */
public record UpstreamUrl(Uri origin, String base) {
    private static final Pattern URL =
            Pattern.compile("(?i)(https?://(?:[\\w.-]+|\\[[\\p{XDigit}:.]+])(?::(\\d{1,5}))?)((?:/[!-~]*?)?)/*");

    public static UpstreamUrl parse(String text) {
        if (text.matches("(?s).*[?#].*|(.*?//)?[^/]*@.*")) {
            // The message does not quote the URL, since these parts are where an API key would be.
            throw new IllegalArgumentException("must have no user, query or fragment; callers send their own");
        }
        Matcher parts = URL.matcher(text.strip());
        try {
            if (parts.matches()) {
                if (parts.group(2) != null) {
                    Preconditions.between("port", Integer.parseInt(parts.group(2)), 1, 65_535);
                }
                return new UpstreamUrl(
                        Uri.create(parts.group(1) + "/"), parts.group(3).replaceFirst("/$", ""));
            }
        } catch (IllegalUriException e) {
            throw new IllegalArgumentException(Preconditions.quote(text) + " has no valid host", e);
        }
        throw new IllegalArgumentException(
                Preconditions.quote(text) + " must be a URL like \"https://api.example.com/v1\"");
    }

    /**
     * Checks a caller's path, and returns what follows the resource's name, byte for byte as the caller wrote it.
     *
     * @param requested the caller's path and query, such as {@code /proxy/NAME/items?page=2}
     */
    static String afterName(String requested) {
        int query = requested.indexOf('?');
        String path = query < 0 ? requested : requested.substring(0, query);
        if (!path.startsWith(ProxyRoutes.PREFIX)
                || path.startsWith("/", ProxyRoutes.PREFIX.length())
                || escapesBasePath(path)) {
            throw Preconditions.invalid(
                    "path", Preconditions.quote(path), "must start with /proxy/NAME, and have no \"..\" segment");
        }
        int afterName = path.indexOf('/', ProxyRoutes.PREFIX.length());
        return requested.substring(afterName < 0 ? path.length() : afterName);
    }

    /** The path and query to ask the upstream for, given the result of {@link #afterName}. */
    String target(String rest) {
        return (base.isEmpty() && !rest.startsWith("/") ? "/" : base) + rest;
    }

    /** Whether the path has a dot segment, in any spelling, that some server would follow out of the base path. */
    private static boolean escapesBasePath(String path) {
        String decoded = URLDecoder.decode(path, StandardCharsets.ISO_8859_1).replace('\\', '/') + "/";
        return decoded.contains("/../") || decoded.contains("/..;") || decoded.startsWith(ProxyRoutes.PREFIX + "./");
    }
}
