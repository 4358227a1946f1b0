package dev.pulsegate.internal.adapt;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Rate;
import dev.pulsegate.internal.adapt.Upstream.Counting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** Prints the controller's use and refusals over its whole range, in virtual time, as a Markdown table. */
class ControllerBenchmark {
    private static final List<Counting> COUNTINGS = List.of(Counting.SLIDING, Counting.FIXED, Counting.BUCKET);
    private static final List<Duration> LATENCIES = List.of(ofMillis(10), ofSeconds(10));
    private static final int TOLD_TIMES_THE_TRUTH = 3;

    @Test
    void sweep() {
        List<Trial.Score> all = new ArrayList<>();
        for (String truth : List.of("3/s", "30/s", "300/s", "10000/s", "1/min", "30/min", "1800/min", "60000/min")) {
            List<Trial.Score> row = LATENCIES.stream()
                    .flatMap(latency -> COUNTINGS.stream().map(counting -> score(Rate.parse(truth), counting, latency)))
                    .toList();
            System.out.println("| " + truth + " | "
                    + row.stream().map(Object::toString).collect(Collectors.joining(" | ")) + " |");
            all.addAll(row);
        }
        assertThat(all).allSatisfy(score -> assertThat(score.use()).isGreaterThan(0.7));
    }

    /** A run lasts for 60 of the longest of a window, an answer and five calls, and for 30 where that is many calls. */
    private static Trial.Score score(Rate truth, Counting counting, Duration latency) {
        double perSecond = (double) truth.count() / truth.period().toSeconds();
        double step = Math.max(Math.max(truth.period().toSeconds(), latency.toSeconds()), 5 / perSecond);
        boolean large = step * perSecond > 10_000;
        String told =
                Rate.of(TOLD_TIMES_THE_TRUTH * truth.count(), truth.period()).toString();
        return Trial.of(told, counting, truth.toString())
                .answeringIn(latency)
                .lasting(ofSeconds((long) (step * (large ? 30 : 60))))
                .score(step * perSecond > 1000 ? 1 : 3);
    }
}
