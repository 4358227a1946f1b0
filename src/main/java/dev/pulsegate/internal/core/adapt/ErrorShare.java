package dev.pulsegate.internal.core.adapt;

import java.time.Duration;

/**
 * The usual share of weak errors, and whether the latest ones are well above it.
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
    /** Errors that are known to be refusals are worth a cut from one call in ten. */
    private static final double BELIEVED_MARGIN = 0.06;
    /** The usual share starts here, with the weight of so many calls. */
    private static final double FIRST_GUESS = 0.05;

    private static final int FIRST_GUESS_CALLS = 100;
    /** It never counts as lower than this, or two errors after a long calm would pass the test. */
    private static final double LEAST_USUAL = 0.04;

    /** Nor as higher than this without a test, or an overload that grows slowly would pass for usual. */
    private static final double MOST_UNTESTED = 0.06;

    private static final double HIGHEST_USUAL = 0.9;
    private static final int CALLS_REMEMBERED = 1000;
    /** A usual share above this could hide a real overload for good, so it is forgotten after so many calls. */
    private static final double SUSPECT_SHARE = 0.15;

    private static final int CALLS_PER_RETEST = 3000;
    private static final long SOONEST_RETEST = Duration.ofMinutes(2).toNanos();
    private static final long SECOND = Duration.ofSeconds(1).toNanos();

    private final CallLog log;

    private double usualErrors = FIRST_GUESS * FIRST_GUESS_CALLS;
    private double usualCalls = FIRST_GUESS_CALLS;
    /** When the usual share was last low, by the clock and by the number of permits. */
    private long lowAt;

    private long lowAtGrant;

    private double mostUsual = MOST_UNTESTED;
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
     * @param believed whether errors are known to be refusals. They then teach nothing, and fewer are too many.
     */
    void add(UpstreamCall error, boolean believed, long now) {
        margin = believed ? BELIEVED_MARGIN : ODDS_MARGIN;
        long grants = log.calls().totalSent();
        long others = Math.max(0, Math.max(grants - grantsBefore, log.reports() - reportsBefore) - 1);
        grantsBefore = grants;
        reportsBefore = log.reports();
        if (usual() <= SUSPECT_SHARE) {
            lowAt = now;
            lowAtGrant = grants;
        } else if (grants - lowAtGrant > CALLS_PER_RETEST && now - lowAt > SOONEST_RETEST) {
            takeAsUsual(FIRST_GUESS);
        }
        score += others * Math.log((1 - raised()) / (1 - usual()));
        runCalls += others;
        if (score <= 0) {
            if (!believed) {
                learnFromRun();
            }
            restart();
            runFrom = error.at();
        }
        score += weightOfError();
        runErrors++;
        runCalls++;
    }

    /** The permit of the first error of the present run. */
    long runFrom() {
        return runFrom;
    }

    /** A lower bar, for where refusals are expected. */
    boolean isAbove(long now) {
        return score >= threshold(now) - THRESHOLD + EXPECTED_THRESHOLD;
    }

    boolean isWellAbove(long now) {
        return score >= threshold(now);
    }

    /** Whether so many errors in a row pass the test twice over. */
    boolean isBeyondChance(long errorsInARow, long now) {
        return errorsInARow * weightOfError() >= 2 * threshold(now);
    }

    /** Of the present run. It begins and ends with an error, which would make a short one look worse than it is. */
    double successes() {
        return (runCalls - runErrors) / Math.max(1.0, runCalls - 1.0);
    }

    void takeAsUsual(double share) {
        usualCalls = FIRST_GUESS_CALLS;
        usualErrors = share * usualCalls;
        mostUsual = Math.max(MOST_UNTESTED, Math.min(HIGHEST_USUAL, share * RecoveryDelay.SAME));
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

    private double usual() {
        return Math.min(mostUsual, Math.max(LEAST_USUAL, usualErrors / usualCalls));
    }

    private double raised() {
        double odds = ODDS_FACTOR * usual() / (1 - usual()) + margin;
        return odds / (1 + odds);
    }

    private double weightOfError() {
        return Math.log(raised() / usual());
    }
}
