package dev.pulsegate.internal.edge.proxy.config;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.internal.common.text.Preconditions;
import java.net.URL;
import java.util.Optional;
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

    /** A caller resolves such a segment, which could lead it out of the proxy's path and to a route of the API. */
    private static final Pattern PARENT_SEGMENT = Pattern.compile("(?i)[^?#]*[/\\\\](\\.|%2e){2}([/\\\\?#]|$)");

    private static final Pattern WITH_HOST =
            Pattern.compile("(?is)(?:(https?):)?//\\[?([^/?#\\]]*?)]?(?::(\\d{1,5}))?([/?#].*)?");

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

    public String host() {
        return origin.getHost().address();
    }

    /** The path and query to ask the upstream for, given those that the caller wrote. */
    public String target(String rest) {
        return (base.isEmpty() && !rest.startsWith("/") ? "/" : base) + rest;
    }

    /**
     * The reverse of {@link #target}, for a URL or an absolute path in a response. Empty if it leads anywhere but to
     * this upstream's base path or below.
     */
    public Optional<String> restOf(String reference) {
        Matcher url = WITH_HOST.matcher(reference);
        if (url.matches()) {
            return isOwnOrigin(url) ? belowBase(requireNonNullElse(url.group(4), "")) : Optional.empty();
        }
        return reference.startsWith("/") && !reference.startsWith("//") ? belowBase(reference) : Optional.empty();
    }

    private boolean isOwnOrigin(Matcher url) {
        String scheme = origin.getScheme();
        int usualPort = scheme.equals("https") ? 443 : 80;
        return scheme.equalsIgnoreCase(requireNonNullElse(url.group(1), scheme))
                && host().equalsIgnoreCase(url.group(2))
                && origin.getPort() == (url.group(3) == null ? usualPort : Integer.parseInt(url.group(3)));
    }

    private Optional<String> belowBase(String target) {
        boolean below = target.startsWith(base)
                && !PARENT_SEGMENT.matcher(target).lookingAt()
                && (target.length() == base.length() || "/?#".indexOf(target.charAt(base.length())) >= 0);
        return below ? Optional.of(target.substring(base.length())) : Optional.empty();
    }

    @Override
    public String toString() {
        return origin.toString().replaceFirst("/$", "") + base;
    }
}
