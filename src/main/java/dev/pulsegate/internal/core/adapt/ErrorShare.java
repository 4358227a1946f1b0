package dev.pulsegate.internal.core.adapt;

import java.time.Duration;

/**
 * Tracks the usual share of weak errors, and detects when the latest ones are well above it.
 *
 * <p>The test is Page's CUSUM: a score that each error raises and each other call lowers, by how much likelier that is
 * under a raised share than under the usual one. A run of errors lasts until the score is back at zero. Six errors
 * close together pass the test at first, and more are needed where errors are usual or calls are many. Runs that do not
 * pass it make up the usual share.
 */
final class ErrorShare {
    /** Errors of the usual share reach this score about once in 100,000 calls. */
    private static final double THRESHOLD = 9;
    /** Two errors close together reach this one. */
    private static final double EXPECTED_THRESHOLD = 2;
    /** Above this many calls a second the threshold rises, so that false alarms come no more often in time. */
    private static final double SLOW_RATE = 10;
    /** "Well above" is this many times the usual odds of an error, and the margin more. */
    private static final double ODDS_FACTOR = 2.5;

    private static final double ODDS_MARGIN = 0.2;
    /** Errors that are known to be rejections justify a cut once one call in ten fails. */
    private static final double KNOWN_REJECTION_MARGIN = 0.06;
    /** The usual share starts here, with the weight of {@link #INITIAL_WEIGHT_CALLS} calls. */
    private static final double INITIAL_SHARE = 0.05;

    private static final int INITIAL_WEIGHT_CALLS = 100;
    /**
     * The usual share never counts as lower than this, or two errors after a long error-free time would pass the test.
     */
    private static final double MIN_USUAL = 0.04;

    /** Without a test cut it never counts as higher than this, or a slowly growing overload would be taken as usual. */
    private static final double MAX_UNTESTED_USUAL = 0.06;

    private static final double MAX_USUAL = 0.9;
    private static final int CALLS_REMEMBERED = 1000;
    /**
     * A usual share above this could hide a real overload for good, so it is forgotten after {@link #CALLS_PER_RETEST}
     * calls.
     */
    private static final double SUSPECT_SHARE = 0.15;

    private static final int CALLS_PER_RETEST = 3000;
    private static final long MIN_RETEST_INTERVAL = Duration.ofMinutes(2).toNanos();
    private static final long SECOND = Duration.ofSeconds(1).toNanos();

    private final CallLog log;

    private double usualErrors = INITIAL_SHARE * INITIAL_WEIGHT_CALLS;
    private double usualCalls = INITIAL_WEIGHT_CALLS;
    /** When the usual share was last low, by the clock and by the number of permits. */
    private long lowAt;

    private long lowAtGrant;

    private double usualCap = MAX_UNTESTED_USUAL;
    private double margin = ODDS_MARGIN;

    private double score;
    private long runFrom;
    private long runErrors;
    private long runCalls;
    private long grantsBefore;
    private long reportsBefore;

    ErrorShare(CallLog log) {
        this.log = log;
    }

    /**
     * Reporting a success is optional, and errors may come back sooner, so permits count as calls just as reports do.
     *
     * @param knownRejections whether errors are known to be rejections. They then do not change the usual share, and
     *     fewer of them pass the test.
     */
    void add(UpstreamCall error, boolean knownRejections, long now) {
        margin = knownRejections ? KNOWN_REJECTION_MARGIN : ODDS_MARGIN;
        long grants = log.calls().totalSent();
        long others = Math.max(0, Math.max(grants - grantsBefore, log.reports() - reportsBefore) - 1);
        grantsBefore = grants;
        reportsBefore = log.reports();
        if (usualShare() <= SUSPECT_SHARE) {
            lowAt = now;
            lowAtGrant = grants;
        } else if (grants - lowAtGrant > CALLS_PER_RETEST && now - lowAt > MIN_RETEST_INTERVAL) {
            takeAsUsual(INITIAL_SHARE);
        }
        score += others * Math.log((1 - raisedShare()) / (1 - usualShare()));
        runCalls += others;
        if (score <= 0) {
            if (!knownRejections) {
                learnFromRun();
            }
            restart();
            runFrom = error.at();
        }
        score += weightOfError();
        runErrors++;
        runCalls++;
    }

    /** The permit time of the first error of the present run. */
    long runFrom() {
        return runFrom;
    }

    /** The test with a lower threshold, for use where rejections are expected. */
    boolean isAbove(long now) {
        return score >= threshold(now) - THRESHOLD + EXPECTED_THRESHOLD;
    }

    boolean isWellAbove(long now) {
        return score >= threshold(now);
    }

    /** Whether this many errors in a row score twice the threshold. */
    boolean isBeyondChance(long errorsInARow, long now) {
        return errorsInARow * weightOfError() >= 2 * threshold(now);
    }

    /**
     * The share of successes in the present run. A run begins and ends with an error, so one error is left out, or a
     * short run would look worse than it is.
     */
    double successShare() {
        return (runCalls - runErrors) / Math.max(1.0, runCalls - 1.0);
    }

    void takeAsUsual(double share) {
        usualCalls = INITIAL_WEIGHT_CALLS;
        usualErrors = share * usualCalls;
        usualCap = Math.max(MAX_UNTESTED_USUAL, Math.min(MAX_USUAL, share * RecoveryDelay.SAME_RATE_FACTOR));
        restart();
    }

    /** Drops the present run. */
    void restart() {
        score = 0;
        runErrors = 0;
        runCalls = 0;
        grantsBefore = log.calls().totalSent();
        reportsBefore = log.reports();
    }

    private void learnFromRun() {
        double kept = Math.min(1, CALLS_REMEMBERED / (usualCalls + runCalls));
        usualErrors = (usualErrors + runErrors) * kept;
        usualCalls = (usualCalls + runCalls) * kept;
    }

    private double threshold(long now) {
        return THRESHOLD + Math.log(Math.max(1, log.calls().sent(now - SECOND, now) / SLOW_RATE));
    }

    private double usualShare() {
        return Math.min(usualCap, Math.max(MIN_USUAL, usualErrors / usualCalls));
    }

    private double raisedShare() {
        double odds = ODDS_FACTOR * usualShare() / (1 - usualShare()) + margin;
        return odds / (1 + odds);
    }

    private double weightOfError() {
        return Math.log(raisedShare() / usualShare());
    }
}
