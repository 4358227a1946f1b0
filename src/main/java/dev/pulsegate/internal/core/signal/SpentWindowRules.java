package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.LimitStatement.Counting;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * Rules for headers that say that nothing is left of a window. Buckets are left out on purpose: their reset is the time
 * until they are full, and calls pass long before.
 */
final class SpentWindowRules {
    private SpentWindowRules() {}

    /** On a 200 beside a spent window, {@code Retry-After} is no hint to poll, and it outranks the reset. */
    static Optional<Report> retryAfter(UpstreamResponse reply) {
        return reply.status() == 200 && !spent(reply).isEmpty() ? RetryAfterRules.standard(reply) : Optional.empty();
    }

    /** Holds for a success too: the call that took the last of a window tells that the next would be refused. */
    static Optional<Report> untilReset(UpstreamResponse reply) {
        return spent(reply).stream()
                .flatMap(window -> WaitParser.parse(window.reset(), reply.sent())
                        // No window is this long: the number is a stale Unix time, or nonsense.
                        .filter(wait -> wait.compareTo(Preconditions.YEAR) < 0)
                        .map(wait -> reply.sleep(wait, cause(window)))
                        .stream())
                .max(Comparator.comparing(sleep -> sleep.duration().orElse(Duration.ZERO)));
    }

    /** GitHub and others refuse with a 403, which only the spent window tells from a lack of rights. */
    static Optional<Report> forbidden(UpstreamResponse reply) {
        return reply.status() == 403
                ? spent(reply).stream().findFirst().map(window -> reply.report(Report.Outcome.SLOW_DOWN, cause(window)))
                : Optional.empty();
    }

    static List<HeaderLimit> spent(UpstreamResponse reply) {
        List<HeaderLimit> limits = reply.limits();
        return limits.isEmpty()
                ? limits
                : limits.stream().filter(limit -> isSpent(limit, reply)).toList();
    }

    private static boolean isSpent(HeaderLimit limit, UpstreamResponse reply) {
        if (limit.kind() == Counting.BUCKET || limit.unit().equals(UnitNames.IN_FLIGHT)) {
            return false;
        }
        if (limit.remaining().isEmpty()) {
            // Up to draft 7 the remainder is optional, and a 429 says as much, unless another window is the spent one.
            return reply.status() == 429
                    && !limit.reset().isEmpty()
                    && reply.limits().stream().noneMatch(HeaderLimit::nothingLeft);
        }
        // Brave states a window that does not apply as 0 of 0, beside the one that does.
        boolean unlimited =
                limit.limitIsZero() && (!reply.failed() || reply.limits().size() > 1);
        return limit.nothingLeft() && !unlimited;
    }

    static String cause(HeaderLimit window) {
        return "none left by " + window.source();
    }
}
