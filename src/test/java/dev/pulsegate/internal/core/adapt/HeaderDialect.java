package dev.pulsegate.internal.core.adapt;

import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Map;

/** The headers in which an upstream states its limit. */
enum HeaderDialect {
    SILENT,
    /** With no period, and the reset as a time in whole seconds. */
    GITHUB,
    IETF,
    /** A bucket of tokens. */
    OPENAI;

    Map<String, String> headers(SimulatedUpstream.LimiterResult result, Duration window, Instant now) {
        long untilFull = (long) Math.ceil(result.untilFull() * 1000);
        return switch (this) {
            case SILENT -> Map.of();
            case GITHUB ->
                Map.of(
                        "Date", DateTimeFormatter.RFC_1123_DATE_TIME.format(now.atOffset(ZoneOffset.UTC)),
                        "X-RateLimit-Limit", "" + result.limit(),
                        "X-RateLimit-Remaining", "" + result.left(),
                        "X-RateLimit-Reset", "" + (now.toEpochMilli() + untilFull + 999) / 1000);
            case IETF ->
                Map.of(
                        "RateLimit-Policy", "\"all\";q=" + result.limit() + ";w=" + window.toSeconds(),
                        "RateLimit", "\"all\";r=" + result.left() + ";t=" + (untilFull + 999) / 1000);
            case OPENAI ->
                Map.of(
                        "x-ratelimit-limit-tokens", "" + result.limit(),
                        "x-ratelimit-remaining-tokens", "" + result.left(),
                        "x-ratelimit-reset-tokens", untilFull + "ms");
        };
    }
}
