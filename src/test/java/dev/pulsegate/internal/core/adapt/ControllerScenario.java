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
 * A full line of workers that call an {@link SimulatedUpstream} through the production Pulsar and report what it says,
 * in virtual time. Unless it is told otherwise, the upstream answers in 40 ms, states nothing and refuses with a bare
 * 429. Functions take the second of the run.
 */
final class ControllerScenario {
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
    final SimulatedUpstream.Counting counting;
    final Duration window;

    DoubleUnaryOperator capacity;
    DoubleUnaryOperator outsider = second -> 0;
    DoubleUnaryOperator stall = second -> 0;
    Duration latency = ofMillis(40);
    boolean refusesQuickly;
    Duration warmUp = Duration.ZERO;
    Duration length = ofSeconds(45);
    HeaderDialect dialect = HeaderDialect.SILENT;
    int refusalStatus = 429;
    RetryAfter retryAfter = RetryAfter.NONE;
    double noise;
    int atOnce = Integer.MAX_VALUE;
    int meanTokens;
    int overestimate = 1;

    private ControllerScenario(Policy policy, SimulatedUpstream.Counting counting, Rate truth) {
        this.policy = policy;
        this.counting = counting;
        this.window = truth.period();
        this.capacity = second -> (double) truth.count() / truth.period().toSeconds();
    }

    static ControllerScenario of(Policy policy, SimulatedUpstream.Counting counting, String truth) {
        return new ControllerScenario(policy, counting, Rate.parse(truth));
    }

    static ControllerScenario of(String told, SimulatedUpstream.Counting counting, String truth) {
        return of(Policy.of(told), counting, truth);
    }

    /** Per second, in place of the truth. */
    ControllerScenario withCapacity(DoubleUnaryOperator perSecond) {
        capacity = perSecond;
        return this;
    }

    /** What programs that ask nobody spend per second. */
    ControllerScenario withOutsider(DoubleUnaryOperator perSecond) {
        outsider = perSecond;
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

    ControllerScenario refusingQuickly() {
        refusesQuickly = true;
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

    ControllerScenario refusingWith(int status) {
        refusalStatus = status;
        return this;
    }

    ControllerScenario refusingWith(RetryAfter header) {
        retryAfter = header;
        return this;
    }

    /** The share of admitted calls that get a 503 all the same. They count as used. */
    ControllerScenario failing(double share) {
        noise = share;
        return this;
    }

    ControllerScenario takingAtOnce(int calls) {
        atOnce = calls;
        return this;
    }

    /** The upstream counts tokens, of which a call takes from a tenth of the mean to nearly twice. */
    ControllerScenario weighing(int mean) {
        meanTokens = mean;
        return this;
    }

    /** Requests ask for so many times their tokens, and reports give the truth. */
    ControllerScenario overestimating(int times) {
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
                .mapToObj(seed -> new ScenarioRun(this, seed).play())
                .toList();
        return new Score(
                scores.stream().mapToDouble(Score::use).average().orElseThrow(),
                scores.stream().mapToDouble(Score::rejected).average().orElseThrow(),
                scores.stream().mapToDouble(Score::silence).max().orElseThrow());
    }
}
