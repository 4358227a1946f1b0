package dev.pulsegate.benchmark;

import java.util.concurrent.CompletionStage;

/** Something that is asked for a yes. The number tells the calls apart, and chooses the key. */
interface BenchmarkTarget {
    CompletionStage<?> call(int number);
}
