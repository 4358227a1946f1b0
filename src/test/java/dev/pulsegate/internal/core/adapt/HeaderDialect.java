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

    Map<String, String> headers(SimulatedUpstream.Ruling ruling, Duration window, Instant now) {
        long untilFull = (long) Math.ceil(ruling.untilFull() * 1000);
        return switch (this) {
            case SILENT -> Map.of();
            case GITHUB ->
                Map.of(
                        "Date", DateTimeFormatter.RFC_1123_DATE_TIME.format(now.atOffset(ZoneOffset.UTC)),
                        "X-RateLimit-Limit", "" + ruling.limit(),
                        "X-RateLimit-Remaining", "" + ruling.left(),
                        "X-RateLimit-Reset", "" + (now.toEpochMilli() + untilFull + 999) / 1000);
            case IETF ->
                Map.of(
                        "RateLimit-Policy", "\"all\";q=" + ruling.limit() + ";w=" + window.toSeconds(),
                        "RateLimit", "\"all\";r=" + ruling.left() + ";t=" + (untilFull + 999) / 1000);
            case OPENAI ->
                Map.of(
                        "x-ratelimit-limit-tokens", "" + ruling.limit(),
                        "x-ratelimit-remaining-tokens", "" + ruling.left(),
                        "x-ratelimit-reset-tokens", untilFull + "ms");
        };
    }
}
