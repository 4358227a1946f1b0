package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;

/**
 * Compares rates by letting the contenders take turns, so that a slow minute of the machine costs each the same.
 * {@code -Drounds=N} and {@code -Dwarm=SECONDS} change how long it takes.
 */
final class Race {
    static final Duration TURN = ofSeconds(3);

    private static final int ROUNDS = Integer.getInteger("rounds", 3);
    private static final Duration WARM_UP = ofSeconds(Integer.getInteger("warm", 30));

    private Race() {}

    /** Warms each up, and prints the median rates and the median ratio with its range. */
    static void run(String work, DoubleSupplier ours, Map<String, DoubleSupplier> peers) {
        Map<String, DoubleSupplier> all = new TreeMap<>(peers);
        all.put("", ours);
        repeatFor(WARM_UP, ours);
        peers.values().forEach(peer -> repeatFor(WARM_UP.dividedBy(6), peer));
        Map<String, double[]> rates = new TreeMap<>();
        for (int round = 0; round < ROUNDS; round++) {
            for (Map.Entry<String, DoubleSupplier> each : all.entrySet()) {
                rates.computeIfAbsent(each.getKey(), name -> new double[ROUNDS])[round] =
                        each.getValue().getAsDouble();
            }
        }
        double[] own = rates.remove("");
        rates.forEach((peer, theirs) -> {
            double[] ratios = IntStream.range(0, ROUNDS)
                    .mapToDouble(i -> own[i] / theirs[i])
                    .sorted()
                    .toArray();
            System.out.printf(
                    Locale.ROOT,
                    "| %s | %,.0f | %s | %,.0f | %.2f (%.2f to %.2f) |%n",
                    work,
                    median(own),
                    peer,
                    median(theirs),
                    median(ratios),
                    ratios[0],
                    ratios[ROUNDS - 1]);
        });
        assertThat(median(own)).isPositive();
    }

    private static void repeatFor(Duration length, DoubleSupplier turn) {
        for (long start = System.nanoTime(); System.nanoTime() - start < length.toNanos(); ) {
            assertThat(turn.getAsDouble()).isPositive();
        }
    }

    private static double median(double[] values) {
        return Arrays.stream(values).sorted().toArray()[values.length / 2];
    }
}
