package dev.pulsegate.internal.common.value;

import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Durations;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The implementation of {@link Verdict}, with everything that its headers are made from.
 *
 * @param capacity the capacity of the tightest limit, or 0 if no limit applies
 * @param period the time in which that limit allows its capacity
 * @param at when the check was decided
 */
public record VerdictRecord(
        String throttle,
        String key,
        boolean allowed,
        Outcome outcome,
        long capacity,
        Duration period,
        long remaining,
        Instant at,
        Instant resetsAt,
        Duration retryAfter,
        boolean startsBan,
        Optional<Refusal> refusal)
        implements Verdict {

    public static VerdictRecord undecided(String throttle, String key, Refusal why) {
        return new VerdictRecord(
                throttle,
                key,
                false,
                Outcome.UNDECIDED,
                0,
                Duration.ZERO,
                0,
                Instant.EPOCH,
                Instant.EPOCH,
                why.retryAfter(),
                false,
                Optional.of(why));
    }

    @Override
    public OptionalLong limit() {
        return capacity == 0 ? OptionalLong.empty() : OptionalLong.of(capacity);
    }

    @Override
    public Map<String, String> headers() {
        Map<String, String> headers = new LinkedHashMap<>();
        boolean waitingHelps = !allowed && !retryAfter.isZero();
        if (capacity > 0) {
            long untilMore = Durations.wholeSeconds(waitingHelps ? retryAfter : Duration.between(at, resetsAt));
            String window = period.toSeconds() == 0 ? "" : ";w=" + Durations.wholeSeconds(period);
            headers.put("X-RateLimit-Limit", Long.toString(capacity));
            headers.put("X-RateLimit-Remaining", Long.toString(remaining));
            headers.put(
                    "X-RateLimit-Reset",
                    Long.toString(resetsAt.plusNanos(999_999_999).getEpochSecond()));
            headers.put("RateLimit-Policy", '"' + throttle + "\";q=" + capacity + window);
            headers.put(
                    "RateLimit",
                    '"' + throttle + "\";r=" + remaining + (outcome == Outcome.DENIED ? "" : ";t=" + untilMore));
        }
        if (waitingHelps) {
            headers.put("Retry-After", Long.toString(Durations.wholeSeconds(retryAfter)));
        }
        return Collections.unmodifiableMap(headers);
    }

    /** Whether the check would have been refused, and passed only because its throttle is in shadow mode. */
    public static boolean isShadowed(Verdict verdict) {
        return verdict.allowed() && verdict.outcome() != Outcome.ALLOWED;
    }

    /** The HTTP status for a verdict that was decided. */
    public static int status(Verdict verdict) {
        if (verdict.allowed()) {
            return 200;
        }
        return verdict.outcome() == Outcome.BANNED || verdict.outcome() == Outcome.DENIED ? 403 : 429;
    }
}
