package dev.pulsegate.benchmark;

import static java.time.Duration.ofMinutes;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/** Puts a {@link BenchmarkTarget} under load. */
final class LoadDriver {
    /** Latencies are from when each call was due, so that a stall counts for every call that it held up. */
    record Paced(double perSecond, long failed, Histogram nanos) {
        double micros(double percentile) {
            return nanos.getValueAtPercentile(percentile) / 1e3;
        }

        @Override
        public String toString() {
            return String.format(Locale.ROOT, "p50 %.0f µs, p99 %.0f µs", micros(50), micros(99));
        }
    }

    private LoadDriver() {}

    /** Calls per second, with this many outstanding. */
    static double flatOut(BenchmarkTarget target, int outstanding, Duration length) {
        long start = System.nanoTime();
        List<Loop> loops = IntStream.range(0, outstanding)
                .mapToObj(i -> new Loop(target, i, start + length.toNanos()))
                .toList();
        loops.forEach(Loop::next);
        return loops.stream().mapToLong(loop -> loop.ended.join()).sum() * 1e9 / (System.nanoTime() - start);
    }

    private static final class Loop {
        final CompletableFuture<Long> ended = new CompletableFuture<>();
        private final BenchmarkTarget target;
        private final SplittableRandom numbers;
        private final long end;
        private long calls;

        Loop(BenchmarkTarget target, int seed, long end) {
            this.target = target;
            this.numbers = new SplittableRandom(seed + end);
            this.end = end;
        }

        void next() {
            for (; System.nanoTime() < end; calls++) {
                CompletableFuture<?> call =
                        target.call(numbers.nextInt(Integer.MAX_VALUE)).toCompletableFuture();
                if (!call.isDone() || call.isCompletedExceptionally()) {
                    call.whenComplete(this::onAnswer);
                    return;
                }
            }
            ended.complete(calls);
        }

        private void onAnswer(Object answer, Throwable failure) {
            if (failure == null) {
                calls++;
                next();
            } else {
                ended.completeExceptionally(failure);
            }
        }
    }

    /** Calls at a fixed rate, whether or not the earlier calls have been answered. */
    static Paced atRate(BenchmarkTarget target, double perSecond, Duration length) {
        int calls = (int) (perSecond * length.toMillis() / 1000);
        Histogram nanos = new ConcurrentHistogram(ofMinutes(5).toNanos(), 2);
        LongAdder failed = new LongAdder();
        Semaphore answered = new Semaphore(0);
        SplittableRandom numbers = new SplittableRandom(calls);
        long start = System.nanoTime();
        for (int i = 0; i < calls; i++) {
            long due = start + (long) (i * 1e9 / perSecond);
            long early = due - System.nanoTime();
            if (early > 0) {
                LockSupport.parkNanos(early);
            }
            // The timer's own lateness is not counted against the target.
            long sent = early > 0 ? System.nanoTime() : due;
            target.call(numbers.nextInt(Integer.MAX_VALUE)).whenComplete((answer, failure) -> {
                if (failure == null) {
                    nanos.recordValue(System.nanoTime() - sent);
                } else {
                    failed.increment();
                }
                answered.release();
            });
        }
        answered.acquireUninterruptibly(calls);
        return new Paced(nanos.getTotalCount() * 1e9 / (System.nanoTime() - start), failed.sum(), nanos);
    }
}
