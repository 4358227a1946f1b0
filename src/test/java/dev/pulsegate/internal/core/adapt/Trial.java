package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;

/**
 * A full line of workers that call an {@link Upstream} through the production Pulsar and report what it says, in
 * virtual time. Unless it is told otherwise, the upstream answers in 40 ms, states nothing and refuses with a bare 429.
 * Functions take the second of the run.
 */
final class Trial {
    /** As shares of the free capacity and of all calls, and the most seconds between two accepted calls. */
    record Score(double use, double rejected, double silence) {
        @Override
        public String toString() {
            return String.format(Locale.ROOT, "%.0f / %.1f", 100 * use, 100 * rejected);
        }
    }

    enum RetryAfter {
        NONE,
        ONE_SECOND,
        EXACT
    }

    private static final int SEEDS = 5;

    final Policy policy;
    final Upstream.Counting counting;
    final Duration window;

    DoubleUnaryOperator capacity;
    DoubleUnaryOperator outsider = second -> 0;
    DoubleUnaryOperator stall = second -> 0;
    Duration latency = ofMillis(40);
    boolean refusesQuickly;
    Duration warmUp = Duration.ZERO;
    Duration length = ofSeconds(45);
    Dialect dialect = Dialect.SILENT;
    int refusalStatus = 429;
    RetryAfter retryAfter = RetryAfter.NONE;
    double noise;
    int atOnce = Integer.MAX_VALUE;
    int meanTokens;
    int overestimate = 1;

    private Trial(Policy policy, Upstream.Counting counting, Rate truth) {
        this.policy = policy;
        this.counting = counting;
        this.window = truth.period();
        this.capacity = second -> (double) truth.count() / truth.period().toSeconds();
    }

    static Trial of(Policy policy, Upstream.Counting counting, String truth) {
        return new Trial(policy, counting, Rate.parse(truth));
    }

    static Trial of(String told, Upstream.Counting counting, String truth) {
        return of(Policy.of(told), counting, truth);
    }

    /** Per second, in place of the truth. */
    Trial withCapacity(DoubleUnaryOperator perSecond) {
        capacity = perSecond;
        return this;
    }

    /** What programs that ask nobody spend per second. */
    Trial withOutsider(DoubleUnaryOperator perSecond) {
        outsider = perSecond;
        return this;
    }

    /** The seconds by which the workers' machine holds up a call or a report. */
    Trial stalling(DoubleUnaryOperator seconds) {
        stall = seconds;
        return this;
    }

    /** An answer takes from half to one and a half times this. */
    Trial answeringIn(Duration mean) {
        latency = mean;
        return this;
    }

    Trial refusingQuickly() {
        refusesQuickly = true;
        return this;
    }

    Trial lasting(Duration span) {
        length = span;
        return this;
    }

    /** Scores only what follows this. */
    Trial after(Duration span) {
        warmUp = span;
        return this;
    }

    Trial stating(Dialect headers) {
        dialect = headers;
        return this;
    }

    Trial refusingWith(int status) {
        refusalStatus = status;
        return this;
    }

    Trial refusingWith(RetryAfter header) {
        retryAfter = header;
        return this;
    }

    /** The share of admitted calls that get a 503 all the same. They count as used. */
    Trial failing(double share) {
        noise = share;
        return this;
    }

    Trial takingAtOnce(int calls) {
        atOnce = calls;
        return this;
    }

    /** The upstream counts tokens, of which a call takes from a tenth of the mean to nearly twice. */
    Trial weighing(int mean) {
        meanTokens = mean;
        return this;
    }

    /** Requests ask for so many times their tokens, and reports give the truth. */
    Trial overestimating(int times) {
        overestimate = times;
        return this;
    }

    /** What the upstream has left for these workers per second. */
    double freeCapacity(long second) {
        double byPlaces = atOnce * Math.max(1.0, meanTokens) * 1e9 / latency.toNanos();
        return Math.min(byPlaces, capacity.applyAsDouble(second) - outsider.applyAsDouble(second));
    }

    Score assertScores(double leastUse, double mostRejected) {
        Score score = score(SEEDS);
        assertThat(score.use()).as("use").isGreaterThan(leastUse);
        assertThat(score.rejected()).as("rejected").isLessThanOrEqualTo(mostRejected);
        return score;
    }

    /** The mean of several seeded runs, and the longest silence of any. */
    Score score(int seeds) {
        List<Score> scores = IntStream.range(0, seeds)
                .mapToObj(seed -> new TrialRun(this, seed).play())
                .toList();
        return new Score(
                scores.stream().mapToDouble(Score::use).average().orElseThrow(),
                scores.stream().mapToDouble(Score::rejected).average().orElseThrow(),
                scores.stream().mapToDouble(Score::silence).max().orElseThrow());
    }
}
