package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs refusals and bans, but only the first few in each interval, and then how many it left out. Each node has one.
 */
public final class RefusalLog {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Throttle");
    private static final long INTERVAL = Duration.ofSeconds(10).toNanos();
    private static final int LINES_PER_INTERVAL = 10;

    /** Refusals and bans have separate quotas, so that a flood of refusals cannot hide a ban. */
    private final LogQuota refusals = new LogQuota("refusals");

    private final LogQuota bans = new LogQuota("bans");
    private final Clock clock;

    public RefusalLog(Clock clock) {
        this.clock = clock;
    }

    void refused(VerdictRecord verdict) {
        if (LOG.isInfoEnabled() && refusals.take()) {
            LOG.info(
                    "{}: {} {}: {}",
                    verdict.throttle(),
                    verdict.allowed() ? "would refuse" : "refused",
                    Preconditions.quote(verdict.key()),
                    JsonFields.word(verdict.outcome()));
        }
    }

    void banned(String throttle, String key, Duration length) {
        if (LOG.isInfoEnabled() && bans.take()) {
            LOG.info("{}: banned {} for {}", throttle, Preconditions.quote(key), Durations.formatInMillis(length));
        }
    }

    private final class LogQuota {
        private final String what;
        private long endsAt = Moment.LONG_AGO;
        private long seen;

        LogQuota(String what) {
            this.what = what;
        }

        synchronized boolean take() {
            long now = clock.now().nanos();
            if (now >= endsAt) {
                if (seen > LINES_PER_INTERVAL) {
                    LOG.info("{} more {} were not logged", seen - LINES_PER_INTERVAL, what);
                }
                endsAt = now + INTERVAL;
                seen = 0;
            }
            return ++seen <= LINES_PER_INTERVAL;
        }
    }
}
