package dev.pulsegate.web;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Decides whose rate-limit headers a response shows when several guards have checked its request. */
final class RateLimitHeaders {
    private static final String REMAINING = "X-RateLimit-Remaining";
    private static final String RESET = "X-RateLimit-Reset";

    /** Together these describe one limit. */
    static final List<String> SINGLE = List.of("X-RateLimit-Limit", REMAINING, RESET);

    /** The IETF's headers are lists, to which each guard adds its own limit. */
    static final List<String> LISTS = List.of("RateLimit-Policy", "RateLimit");

    private RateLimitHeaders() {}

    /** Whether a guard's limit has less left than the one shown so far, or as much and a later reset. */
    static boolean isTighter(Map<String, String> own, Function<String, Optional<String>> shown) {
        if (!own.containsKey(REMAINING)) {
            return false;
        }
        Function<String, Optional<String>> offered = name -> Optional.ofNullable(own.get(name));
        int byRemaining = Long.compare(number(offered, REMAINING), number(shown, REMAINING));
        return byRemaining == 0 ? number(offered, RESET) > number(shown, RESET) : byRemaining < 0;
    }

    /** The application may have written anything into these headers. */
    private static long number(Function<String, Optional<String>> headers, String name) {
        try {
            return headers.apply(name).map(Long::parseLong).orElse(Long.MAX_VALUE);
        } catch (NumberFormatException e) {
            return Long.MAX_VALUE;
        }
    }
}
