package dev.pulsegate.internal.common.text;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Normalizes and splits URI paths, so that a throttle counts all spellings of one path together. */
public final class UriPaths {
    private UriPaths() {}

    /** Drops path parameters and empty and dot segments, and decodes the rest. */
    public static String normalize(String raw) {
        Deque<String> kept = new ArrayDeque<>();
        for (String segment : decode(raw.replaceAll(";[^/]*", "")).split("/", -1)) {
            if (segment.equals("..")) {
                kept.pollLast();
            } else if (!segment.isEmpty() && !segment.equals(".")) {
                kept.add(segment);
            }
        }
        return "/" + String.join("/", kept);
    }

    /**
     * The decoded segments of a request's target, without slashes at its start and end. Dot segments and empty segments
     * are kept, since resolving them would turn the deletion of a key named {@code ..} into that of its throttle.
     */
    public static List<String> segments(String target) {
        String path = originForm(target);
        int end = path.indexOf('?') < 0 ? path.length() : path.indexOf('?');
        List<String> segments = new ArrayList<>();
        for (int start = 0, slash; start < end; start = slash + 1) {
            slash = path.indexOf('/', start) < 0 ? end : Math.min(end, path.indexOf('/', start));
            if (slash > start || !segments.isEmpty()) {
                segments.add(decode(path.substring(start, slash)));
            }
        }
        return segments;
    }

    /** Whether the path of a request's target ends in a slash, which {@link #segments} does not show. */
    public static boolean endsInSlash(String target) {
        return target.split("\\?", 2)[0].endsWith("/");
    }

    /** The path and query of a target, which a client may also write as a whole URL. */
    public static String originForm(String target) {
        return target.startsWith("/") ? target : target.replaceFirst("^[A-Za-z]+://[^/?]*", "");
    }

    private static String decode(String raw) {
        if (raw.indexOf('%') < 0) {
            return raw;
        }
        String escaped = raw.replace("+", "%2B").replaceAll("%(?!\\p{XDigit}{2})", "%25");
        return URLDecoder.decode(escaped, StandardCharsets.UTF_8);
    }
}
