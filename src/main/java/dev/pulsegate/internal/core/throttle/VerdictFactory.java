package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Limit;
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Makes the verdicts on one key at one moment. In shadow mode each of them lets the caller go ahead. */
record VerdictFactory(String throttle, String key, boolean shadow, Moment now) {
    VerdictRecord allowed(KeyCounters.LimitReading reading) {
        return verdict(
                Verdict.Outcome.ALLOWED, reading.limit(), reading.remaining(), reading.resetsAt(), now.nanos(), false);
    }

    VerdictRecord unlimited() {
        return verdict(Verdict.Outcome.ALLOWED, null, Long.MAX_VALUE, now.wall(), now.nanos(), false);
    }

    VerdictRecord limited(KeyCounters.LimitReading reading, long retryAt, boolean startsBan) {
        return verdict(
                Verdict.Outcome.LIMITED, reading.limit(), reading.remaining(), reading.resetsAt(), retryAt, startsBan);
    }

    /** A refusal that no counter has decided. It shows the first of the limits, with nothing left. */
    VerdictRecord refused(Verdict.Outcome outcome, List<Limit> limits, long until, long retryAt) {
        return verdict(
                outcome,
                limits.isEmpty() ? null : limits.get(0),
                0,
                now.at(until).wall(),
                retryAt,
                false);
    }

    VerdictRecord undecided(Refusal.Reason reason, String why) {
        return VerdictRecord.undecided(throttle, key, RefusalRecord.permanent("", reason, why));
    }

    private VerdictRecord verdict(
            Verdict.Outcome outcome,
            @Nullable Limit limit,
            long remaining,
            Instant resetsAt,
            long retryAt,
            boolean startsBan) {
        return new VerdictRecord(
                throttle,
                key,
                outcome == Verdict.Outcome.ALLOWED || shadow,
                outcome,
                limit == null ? 0 : limit.burst(),
                limit == null ? Duration.ZERO : periodOf(limit),
                remaining,
                now.wall(),
                resetsAt,
                now.until(retryAt),
                startsBan,
                Optional.empty());
    }

    /** For a bucket, how long it takes to fill. */
    private static Duration periodOf(Limit limit) {
        Rate rate = limit.rate();
        return limit.burst() == rate.count()
                ? rate.period()
                : Duration.ofNanos((long) ((double) rate.period().toNanos() * limit.burst() / rate.count()));
    }
}
