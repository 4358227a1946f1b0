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
    static Optional<Report> retryAfter(UpstreamResponse response) {
        return response.status() == 200 && !spent(response).isEmpty()
                ? RetryAfterRules.standard(response)
                : Optional.empty();
    }

    /** Applies to a success too: the call that took the last of a window shows that the next would be rejected. */
    static Optional<Report> untilReset(UpstreamResponse response) {
        return spent(response).stream()
                .flatMap(window -> WaitParser.parse(window.reset(), response.sent())
                        // No window is this long: the number is a stale Unix time, or nonsense.
                        .filter(wait -> wait.compareTo(Preconditions.YEAR) < 0)
                        .map(wait -> response.sleep(wait, cause(window)))
                        .stream())
                .max(Comparator.comparing(sleep -> sleep.duration().orElse(Duration.ZERO)));
    }

    /** GitHub and others reject with a 403, and only the spent window distinguishes that from a lack of rights. */
    static Optional<Report> forbidden(UpstreamResponse response) {
        return response.status() == 403
                ? spent(response).stream()
                        .findFirst()
                        .map(window -> response.report(Report.Outcome.SLOW_DOWN, cause(window)))
                : Optional.empty();
    }

    static List<HeaderLimit> spent(UpstreamResponse response) {
        List<HeaderLimit> limits = response.limits();
        return limits.isEmpty()
                ? limits
                : limits.stream().filter(limit -> isSpent(limit, response)).toList();
    }

    private static boolean isSpent(HeaderLimit limit, UpstreamResponse response) {
        if (limit.kind() == Counting.BUCKET || limit.unit().equals(UnitNames.IN_FLIGHT)) {
            return false;
        }
        if (limit.remaining().isEmpty()) {
            // Up to draft 7 the remainder is optional, and a 429 says as much, unless another window is the spent one.
            return response.status() == 429
                    && !limit.reset().isEmpty()
                    && response.limits().stream().noneMatch(HeaderLimit::nothingLeft);
        }
        // Brave states a window that does not apply as 0 of 0, beside the one that does.
        boolean unlimited =
                limit.limitIsZero() && (!response.failed() || response.limits().size() > 1);
        return limit.nothingLeft() && !unlimited;
    }

    static String cause(HeaderLimit window) {
        return "none left by " + window.source();
    }
}
