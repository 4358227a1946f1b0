package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.Rate;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.LimitStatement;
import java.time.Duration;

/**
 * A window whose limit, remainder or reset the upstream states. Headers do not say how it counts, so it is taken to be
 * fixed until its reset is seen to move.
 *
 * <ul>
 *   <li>In a fixed window, what is left is spread over the time to the reset. The calls since the statement are
 *       subtracted first, and so is what others will spend if they go on as they have.
 *   <li>In a sliding window, our share is the limit less what others have in the window, and it is spread over the
 *       period. A window of two seconds or less is treated so too, since rounding hides its resets.
 *   <li>The first half of a window that is longer than a minute is not paced. A quota for an hour or a day is rarely
 *       meant as a speed, and a job that needs less than half of it should not be drawn out.
 * </ul>
 */
final class StatedWindow implements StatedLimit {
    private static final long SECOND = Duration.ofSeconds(1).toNanos();
    private static final long SHORT_WINDOW = 2 * SECOND;
    private static final long LONG_WINDOW = Duration.ofMinutes(1).toNanos() + SHORT_WINDOW;
    /** However much others take, we keep this share of an even spread, or they would soon have it all. */
    private static final double MIN_SHARE = 0.25;
    /**
     * A bucket that is smaller than its limit looks partly spent by others. While the remainder is at least this share
     * of its maximum, others are taken to spend nothing.
     */
    private static final double UNCONTENDED_FULLNESS = 0.75;
    /** In the time that it needs to fill, a bucket can have accepted twice what it lacks. No counter accepts more. */
    private static final double UNDERCOUNT_FACTOR = 2.5;
    /** The rate of others is measured this many times in a window, and at most once a second. */
    private static final int SAMPLES_PER_WINDOW = 15;
    /** Calls whose permits are this close may reach the upstream in either order. */
    private static final double JITTER_SECONDS = 0.03;

    private final WindowReset reset = new WindowReset();
    private DatedStatement latest;
    private DatedStatement sampled;
    private long limit = 1;
    /** What others had spent of the window, as of the latest statement. */
    private long others;
    /** The mean of {@link #others} over the last window, and its mean deviation. */
    private double usualOthers;

    private double othersDeviation;
    /** Per second. */
    private double othersRate;

    private long maxRemaining;

    /** The statement must have a limit and a period, or a remainder and a reset. */
    StatedWindow(DatedStatement first, TrafficHistory own) {
        latest = first;
        sampled = first;
        adopt(first, false, own);
    }

    @Override
    public void update(DatedStatement next, TrafficHistory own) {
        boolean dated = next.statement().reset().isPresent();
        boolean sameWindow = dated && !slides() && reset.matches(next);
        if (next.calledAt() < latest.calledAt()) {
            latest = sameWindow ? latest.withRemainingAtMost(remainingOf(next)) : latest;
            return;
        }
        if (dated && !slides() && next.latestReset() < reset.earliest() && next.calledAt() < latest.reportedAt()) {
            return; // It overtook the latest call, and was counted in the window before.
        }
        boolean refilled = 2 * (limit - remainingOf(next)) <= limit - remainingOf(latest);
        if (sameWindow) {
            adopt(next.boundedBy(latest, 0), refilled, own);
            sampleOthers(own);
        } else {
            adopt(dated ? next : next.boundedBy(latest, evenRate()), refilled, own);
            sampled = latest;
        }
    }

    private void adopt(DatedStatement next, boolean refilled, TrafficHistory own) {
        LimitStatement statement = next.statement();
        double weight = Math.min(0.5, (next.calledAt() - latest.calledAt()) / (double) span());
        latest = next;
        long implied = Math.min(Preconditions.MAX_AMOUNT, statement.remaining().orElse(0) + 1);
        limit = statement.limit().orElse(Math.max(limit, implied));
        if (statement.reset().isPresent()) {
            reset.update(next, refilled);
        }
        maxRemaining = Math.max(maxRemaining, remainingOf(next));
        boolean uncontended =
                slides() && remainingOf(next) > 0 && remainingOf(next) >= UNCONTENDED_FULLNESS * maxRemaining;
        long from = slides() ? next.calledAt() : Math.max(next.calledAt(), reset.earliest());
        others = uncontended ? 0 : limit - remainingOf(next) - own.accepted(from - span(), next.calledAt());
        usualOthers += weight * (others - usualOthers);
        othersDeviation += weight * (Math.abs(others - usualOthers) - othersDeviation);
    }

    private void sampleOthers(TrafficHistory own) {
        long elapsed = latest.calledAt() - sampled.calledAt();
        if (elapsed >= Math.max(SECOND, period() / SAMPLES_PER_WINDOW)) {
            long spent = remainingOf(sampled) - remainingOf(latest);
            long theirs = spent - own.accepted(sampled.calledAt(), latest.calledAt());
            othersRate = (othersRate + theirs * 1e9 / elapsed) / 2;
            sampled = latest;
        }
    }

    @Override
    public DatedStatement latest() {
        return latest;
    }

    @Override
    public Rate limit() {
        return Rate.of(limit, Duration.ofNanos(Math.min(period(), Preconditions.YEAR.toNanos())));
    }

    @Override
    public double ceiling() {
        return period() > LONG_WINDOW ? UNPACED : evenRate();
    }

    @Override
    public double rate(TrafficHistory own, double policyRate, long now) {
        boolean policyKeepsIt = policyRate <= limit * 1.001e9 / period() && others <= 0;
        double left = now < endsAt() ? left(own, now) : limit;
        if (policyKeepsIt || (period() > LONG_WINDOW && 2 * left > limit)) {
            return UNPACED;
        }
        if (now >= endsAt()) {
            return Math.max(MIN_SHARE * evenRate(), slides() ? share() * 1e9 / span() : evenRate() - othersRate());
        }
        double spread = left * 1e9 / (endsAt() - now);
        if (slides()) {
            return Math.min(ceiling(), Math.max(Math.max(1, share()) * 1e9 / span(), spread));
        }
        double ours = left - othersRate() * Math.max(0, (reset.earliest() + endsAt()) / 2 - now) / 1e9;
        double rate = Math.max(MIN_SHARE * spread, ours * 1e9 / Math.max(1, reset.earliest() - now));
        return left < 1 ? evenRate() : Math.min(ceiling(), rate);
    }

    @Override
    public long roomAt(long amount, TrafficHistory own, long now) {
        long needed = Math.min(amount, limit);
        if (!slides()) {
            return left(own, now) >= needed ? now : endsAt();
        }
        if (latest.statement().remaining().isPresent() && left(own, now) >= needed) {
            return now;
        }
        double excess = own.acceptedAfter(now - span()) + needed - share();
        long expiry = excess <= 0
                ? now
                : Math.min(Moment.NEVER, own.whenAcceptedReaches((long) Math.ceil(excess), now - span()) + span());
        return Math.min(expiry, endsAt());
    }

    @Override
    public boolean refillsGradually() {
        return slides();
    }

    /** Whether far less has been used than our own calls in the window came to, so that it counts something else. */
    boolean hasCountedFarLessThan(TrafficHistory own) {
        if (latest.statement().reset().isEmpty()) {
            return false;
        }
        long from = reset.moves() ? latest.calledAt() - latest.minUntilReset() : reset.latest() - period();
        return own.accepted(from, latest.calledAt())
                > UNDERCOUNT_FACTOR * (limit - remainingOf(latest) + own.perCall());
    }

    private boolean slides() {
        return reset.moves()
                || (period() <= SHORT_WINDOW
                        && (reset.hasRolledOver() || latest.statement().period().isPresent()))
                || latest.statement().reset().isEmpty()
                || latest.statement().remaining().isEmpty();
    }

    /** When all that the latest statement counted has left the window. */
    private long endsAt() {
        if (latest.statement().reset().isEmpty()) {
            return latest.reportedAt() + span();
        }
        return slides() ? latest.latestReset() : reset.latest();
    }

    /** What we may still spend of the remainder. Others are not assumed to spend for long after it was stated. */
    private double left(TrafficHistory own, long now) {
        long unseen = Math.min(now, latest.reportedAt() + SECOND) - latest.calledAt();
        double reserve = Math.floor(JITTER_SECONDS * evenRate() + Math.sqrt(2 * othersRate()));
        return remainingOf(latest) - own.acceptedAfter(latest.calledAt()) - othersRate() * unseen / 1e9 - reserve;
    }

    /**
     * Our share of the limit, less a reserve. Others call unevenly, and the margin over which our own calls are counted
     * hides a like share of theirs.
     */
    private double share() {
        double hidden = (limit - others) * (1 - (double) period() / span());
        return others <= 0
                ? limit
                : limit
                        - others
                        - Math.min((double) others, hidden + Math.min(2 * othersDeviation, Math.sqrt((double) others)));
    }

    private double othersRate() {
        return Math.max(0, othersRate);
    }

    private long remainingOf(DatedStatement dated) {
        return dated.statement().remaining().orElse(limit);
    }

    private double evenRate() {
        return limit * 1e9 / span();
    }

    private long period() {
        return latest.statement().period().map(Duration::toNanos).orElseGet(reset::period);
    }

    /** The period plus the margin that a policy's sliding limit has. */
    private long span() {
        return period() + Math.min(period() / 100 * 3, SECOND);
    }
}
