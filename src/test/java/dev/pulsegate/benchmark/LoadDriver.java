package dev.pulsegate.benchmark;

import static java.time.Duration.ofMinutes;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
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
        return flatOut(Collections.nCopies(outstanding, target), length);
    }

    /** Calls per second, with one outstanding at each target. */
    static double flatOut(List<BenchmarkTarget> targets, Duration length) {
        long end = System.nanoTime() + length.toNanos();
        return run(targets.stream()
                .map(target -> new Loop(
                        target,
                        () -> System.nanoTime() < end
                                ? ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE)
                                : Loop.END))
                .toList());
    }

    /** Makes the calls numbered from 0 to {@code count}, with this many outstanding. Returns the calls per second. */
    static double times(int count, BenchmarkTarget target, int outstanding) {
        AtomicInteger next = new AtomicInteger();
        IntSupplier numbers = () -> {
            int number = next.getAndIncrement();
            return number < count ? number : Loop.END;
        };
        return run(Stream.generate(() -> new Loop(target, numbers))
                .limit(outstanding)
                .toList());
    }

    private static double run(List<Loop> loops) {
        long start = System.nanoTime();
        loops.forEach(Loop::next);
        return loops.stream().mapToLong(loop -> loop.ended.join()).sum() * 1e9 / (System.nanoTime() - start);
    }

    /** Makes one call after another. */
    private static final class Loop {
        static final int END = -1;

        final CompletableFuture<Long> ended = new CompletableFuture<>();
        private final BenchmarkTarget target;
        private final IntSupplier numbers;
        private long calls;

        Loop(BenchmarkTarget target, IntSupplier numbers) {
            this.target = target;
            this.numbers = numbers;
        }

        void next() {
            for (int number = numbers.getAsInt(); number != END; number = numbers.getAsInt(), calls++) {
                CompletableFuture<?> call = target.call(number).toCompletableFuture();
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
