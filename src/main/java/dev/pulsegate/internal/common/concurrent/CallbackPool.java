package dev.pulsegate.internal.common.concurrent;

import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The threads on which users hear their answers. While callbacks are short one thread takes them all, which spares a
 * wake-up for each. When they block, more are started, because a permit that waits here is one that its caller will use
 * late.
 */
final class CallbackPool implements Executor {
    private static final int MOST_THREADS = 1024;

    /** With no callback begun for this long, those that are running are taken to block. */
    private static final long STUCK = Duration.ofMillis(1).toNanos();

    private static final long LONGEST_WAIT = Duration.ofMillis(5).toNanos();

    private record Task(Runnable callback, long queuedAt) {}

    private final Queue<Task> queue = new ConcurrentLinkedQueue<>();
    private final Executor threads = new ThreadPoolExecutor(
            0, Integer.MAX_VALUE, 10, TimeUnit.SECONDS, new SynchronousQueue<>(), Threads.daemons("callback"));
    private final ScheduledExecutorService watcher = Threads.scheduler("callback-watch");
    private final AtomicInteger working = new AtomicInteger();
    private final AtomicBoolean watching = new AtomicBoolean();
    private volatile long lastBegun;

    @Override
    public void execute(Runnable callback) {
        long now = System.nanoTime();
        queue.add(new Task(callback, now));
        if (working.get() == 0 || now - lastBegun > STUCK) {
            addThread();
        }
        watch();
    }

    private void addThread() {
        if (working.incrementAndGet() > MOST_THREADS) {
            working.decrementAndGet();
        } else {
            lastBegun = System.nanoTime();
            threads.execute(this::work);
        }
    }

    /** What is queued just as the last thread leaves is found by that thread's second look. */
    private void work() {
        try {
            for (Task task = queue.poll(); task != null; task = queue.poll()) {
                lastBegun = System.nanoTime();
                task.callback().run();
                Thread.interrupted();
            }
        } finally {
            if (working.decrementAndGet() == 0 && !queue.isEmpty()) {
                addThread();
            }
        }
    }

    private void watch() {
        if (!watching.get() && watching.compareAndSet(false, true)) {
            var unused = watcher.schedule(this::grow, LONGEST_WAIT, TimeUnit.NANOSECONDS);
        }
    }

    /** More threads are of no use against a queue that is long only because the cores are busy. */
    private void grow() {
        Task oldest = queue.peek();
        long now = System.nanoTime();
        if (oldest != null && now - oldest.queuedAt() > LONGEST_WAIT) {
            boolean coreFree = working.get() < Runtime.getRuntime().availableProcessors();
            for (int more = now - lastBegun > STUCK ? working.get() : coreFree ? 1 : 0; more > 0; more--) {
                addThread();
            }
        }
        watching.set(false);
        if (!queue.isEmpty()) {
            watch();
        }
    }
}
