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
 * A full line of workers that call a {@link SimulatedUpstream} through the production Pulsar and report what it says,
 * in virtual time. By default, the upstream answers in 40 ms, states nothing and rejects with a bare 429. Functions
 * take the second of the run.
 */
final class ControllerScenario {
    /**
     * The used share of the free capacity, the rejected share of all calls, and the most seconds between two accepted
     * calls.
     */
    record Score(double use, double rejected, double longestGap) {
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
    final SimulatedUpstream.Counting counting;
    final Duration window;

    DoubleUnaryOperator capacity;
    DoubleUnaryOperator outsideTraffic = second -> 0;
    DoubleUnaryOperator stall = second -> 0;
    Duration latency = ofMillis(40);
    boolean rejectsQuickly;
    Duration warmUp = Duration.ZERO;
    Duration length = ofSeconds(45);
    HeaderDialect dialect = HeaderDialect.SILENT;
    int rejectionStatus = 429;
    RetryAfter retryAfter = RetryAfter.NONE;
    double failureShare;
    int maxConcurrent = Integer.MAX_VALUE;
    int meanTokens;
    int overestimate = 1;

    private ControllerScenario(Policy policy, SimulatedUpstream.Counting counting, Rate actual) {
        this.policy = policy;
        this.counting = counting;
        this.window = actual.period();
        this.capacity = second -> (double) actual.count() / actual.period().toSeconds();
    }

    static ControllerScenario of(Policy policy, SimulatedUpstream.Counting counting, String actual) {
        return new ControllerScenario(policy, counting, Rate.parse(actual));
    }

    static ControllerScenario of(String policyRate, SimulatedUpstream.Counting counting, String actual) {
        return of(Policy.of(policyRate), counting, actual);
    }

    /** Sets the capacity per second, in place of the actual limit. */
    ControllerScenario withCapacity(DoubleUnaryOperator perSecond) {
        capacity = perSecond;
        return this;
    }

    /** What programs that bypass Pulsegate spend per second. */
    ControllerScenario withOutsideTraffic(DoubleUnaryOperator perSecond) {
        outsideTraffic = perSecond;
        return this;
    }

    /** The seconds by which the workers' machine holds up a call or a report. */
    ControllerScenario stalling(DoubleUnaryOperator seconds) {
        stall = seconds;
        return this;
    }

    /** An answer takes from half to one and a half times this. */
    ControllerScenario answeringIn(Duration mean) {
        latency = mean;
        return this;
    }

    ControllerScenario rejectingQuickly() {
        rejectsQuickly = true;
        return this;
    }

    ControllerScenario lasting(Duration span) {
        length = span;
        return this;
    }

    /** Scores only what follows this. */
    ControllerScenario after(Duration span) {
        warmUp = span;
        return this;
    }

    ControllerScenario stating(HeaderDialect headers) {
        dialect = headers;
        return this;
    }

    ControllerScenario rejectingWith(int status) {
        rejectionStatus = status;
        return this;
    }

    ControllerScenario rejectingWith(RetryAfter header) {
        retryAfter = header;
        return this;
    }

    /** The share of admitted calls that get a 503 all the same. They count as used. */
    ControllerScenario failing(double share) {
        failureShare = share;
        return this;
    }

    ControllerScenario withMaxConcurrent(int calls) {
        maxConcurrent = calls;
        return this;
    }

    /** The upstream counts tokens, of which a call takes from a tenth of the mean to nearly twice. */
    ControllerScenario withMeanTokens(int mean) {
        meanTokens = mean;
        return this;
    }

    /** Requests ask for so many times their tokens, and reports give the actual number. */
    ControllerScenario overestimating(int times) {
        overestimate = times;
        return this;
    }

    /** What the upstream has left for these workers per second. */
    double freeCapacity(long second) {
        double byPlaces = maxConcurrent * Math.max(1.0, meanTokens) * 1e9 / latency.toNanos();
        return Math.min(byPlaces, capacity.applyAsDouble(second) - outsideTraffic.applyAsDouble(second));
    }

    Score assertScores(double leastUse, double mostRejected) {
        Score score = score(SEEDS);
        assertThat(score.use()).as("use").isGreaterThan(leastUse);
        assertThat(score.rejected()).as("rejected").isLessThanOrEqualTo(mostRejected);
        return score;
    }

    /** The mean of several seeded runs, and the longest gap of any. */
    Score score(int seeds) {
        List<Score> scores = IntStream.range(0, seeds)
                .mapToObj(seed -> new ScenarioRun(this, seed).play())
                .toList();
        return new Score(
                scores.stream().mapToDouble(Score::use).average().orElseThrow(),
                scores.stream().mapToDouble(Score::rejected).average().orElseThrow(),
                scores.stream().mapToDouble(Score::longestGap).max().orElseThrow());
    }
}
