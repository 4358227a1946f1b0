package dev.pulsegate.benchmark;

import java.util.concurrent.CompletionStage;

/** A rate limiter under test. The number identifies the call, and chooses the key. */
interface BenchmarkTarget {
    CompletionStage<?> call(int number);
}
