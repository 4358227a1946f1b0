package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.internal.core.adapt.SimulatedUpstream.Counting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Prints the controller's use and rejections over its whole range, in virtual time, as Markdown tables. */
class ControllerBenchmark {
    private static final List<Counting> COUNTINGS = List.of(Counting.SLIDING, Counting.FIXED, Counting.BUCKET);
    private static final List<Duration> LATENCIES = List.of(ofMillis(10), ofSeconds(10));
    private static final int TOKENS_PER_CALL = 1000;

    @Test
    void silentUpstreams() {
        List<ControllerScenario.Score> all = new ArrayList<>();
        for (String actual : List.of("3/s", "30/s", "300/s", "5000/s", "1/min", "30/min", "1800/min", "60000/min")) {
            all.addAll(printRow(
                    actual,
                    LATENCIES.stream()
                            .flatMap(latency -> COUNTINGS.stream()
                                    .map(counting -> tooHigh(Rate.parse(actual), counting)
                                            .answeringIn(latency)))));
        }
        assertThat(all).allSatisfy(score -> assertThat(score.use()).isGreaterThan(0.7));
    }

    @Test
    void kindsOfUpstream() {
        List<ControllerScenario.Score> all = new ArrayList<>();
        kinds().forEach((kind, scenario) -> all.addAll(printRow(
                kind,
                Stream.of("6/min", "60/min", "10/s", "300/s", "5000/s")
                        .map(Rate::parse)
                        .map(scenario))));
        assertThat(all).allSatisfy(score -> assertThat(score.use()).isGreaterThan(0.5));
    }

    private static Map<String, Function<Rate, ControllerScenario>> kinds() {
        Map<String, Function<Rate, ControllerScenario>> kinds = new LinkedHashMap<>();
        kinds.put(
                "Fails 5% of calls with a 503",
                actual -> correctPolicy(actual, Counting.SLIDING).failing(0.05));
        kinds.put(
                "Fails 20% of calls with a 503",
                actual -> correctPolicy(actual, Counting.SLIDING).failing(0.2));
        kinds.put(
                "Refuses with a bare 503",
                actual -> tooHigh(actual, Counting.SLIDING).rejectingWith(503));
        kinds.put(
                "Refuses with `Retry-After`",
                actual -> tooHigh(actual, Counting.SLIDING).rejectingWith(ControllerScenario.RetryAfter.EXACT));
        kinds.put(
                "States its limit", actual -> tooHigh(actual, Counting.SLIDING).stating(HeaderDialect.IETF));
        kinds.put(
                "States a fixed window, a third of which others take",
                actual -> correctPolicy(actual, Counting.FIXED)
                        .stating(HeaderDialect.GITHUB)
                        .withOutsideTraffic(second -> perSecond(actual) / 3));
        kinds.put("States a bucket of tokens; answers take 2 s", ControllerBenchmark::tokens);
        kinds.put("Limits calls at once; answers take 0.5 s or more", ControllerBenchmark::concurrencyLimited);
        kinds.put("States nothing; the policy is `learn`", ControllerBenchmark::learning);
        kinds.put(
                "States its limit; the policy is `learn`",
                actual -> learning(actual).stating(HeaderDialect.IETF));
        return kinds;
    }

    private static ControllerScenario correctPolicy(Rate actual, Counting counting) {
        return ControllerScenario.of(actual.toString(), counting, actual.toString());
    }

    private static ControllerScenario tooHigh(Rate actual, Counting counting) {
        return ControllerScenario.of(
                Rate.of(3 * actual.count(), actual.period()).toString(), counting, actual.toString());
    }

    private static ControllerScenario learning(Rate actual) {
        return ControllerScenario.of(Policy.learning(), Counting.SLIDING, actual.toString());
    }

    private static ControllerScenario concurrencyLimited(Rate throughput) {
        int atOnce = (int) Math.max(2, perSecond(throughput) / 2);
        return tooHigh(throughput, Counting.SLIDING)
                .withCapacity(second -> 100 * perSecond(throughput))
                .withMaxConcurrent(atOnce)
                .answeringIn(ofMillis((long) (1000 * atOnce / perSecond(throughput))))
                .rejectingQuickly();
    }

    private static ControllerScenario tokens(Rate calls) {
        long perMinute = Math.round(perSecond(calls) * 60 * TOKENS_PER_CALL);
        Policy policy = Policy.of(Limit.sliding(3 * perMinute + "/min").withUnit("tokens"));
        return ControllerScenario.of(policy, Counting.DEEP_BUCKET, perMinute + "/min")
                .stating(HeaderDialect.OPENAI)
                .withMeanTokens(TOKENS_PER_CALL / 2)
                .answeringIn(ofSeconds(2));
    }

    private static double perSecond(Rate rate) {
        return (double) rate.count() / rate.period().toSeconds();
    }

    private static List<ControllerScenario.Score> printRow(String title, Stream<ControllerScenario> scenarios) {
        List<ControllerScenario.Score> row =
                scenarios.map(ControllerBenchmark::score).toList();
        System.out.println(
                "| " + title + " | " + row.stream().map(Object::toString).collect(Collectors.joining(" | ")) + " |");
        return row;
    }

    /** A run lasts for 60 of the longest of a window, an answer and five calls, and less where that is many calls. */
    private static ControllerScenario.Score score(ControllerScenario scenario) {
        double calls = scenario.freeCapacity(0) / Math.max(1, scenario.meanTokens);
        double step = Math.max(Math.max(scenario.window.toSeconds(), scenario.latency.toSeconds()), 5 / calls);
        double steps = Math.max(2, Math.min(60, 1_000_000 / (step * calls)));
        return scenario.lasting(ofSeconds((long) (step * steps))).score(step * calls > 1000 ? 1 : 3);
    }
}
