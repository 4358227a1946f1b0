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
 * The thread pool that runs users' callbacks. While callbacks are short, one thread runs them all, which saves a
 * wake-up for each. When they block, more threads are started, because a permit that waits here is used late.
 */
final class CallbackPool implements Executor {
    private static final int MAX_THREADS = 1024;

    /** If no callback has started for this long, the running ones are assumed to be blocked. */
    private static final long BLOCKED_AFTER_NANOS = Duration.ofMillis(1).toNanos();

    private static final long MAX_QUEUE_NANOS = Duration.ofMillis(5).toNanos();

    private record Task(Runnable callback, long queuedAt) {}

    private final Queue<Task> queue = new ConcurrentLinkedQueue<>();
    private final Executor threads = new ThreadPoolExecutor(
            0, Integer.MAX_VALUE, 10, TimeUnit.SECONDS, new SynchronousQueue<>(), Threads.daemons("callback"));
    private final ScheduledExecutorService watcher = Threads.scheduler("callback-watch");
    private final AtomicInteger activeThreads = new AtomicInteger();
    private final AtomicBoolean checkScheduled = new AtomicBoolean();
    private volatile long lastStartedAt;

    @Override
    public void execute(Runnable callback) {
        long now = System.nanoTime();
        queue.add(new Task(callback, now));
        if (activeThreads.get() == 0 || now - lastStartedAt > BLOCKED_AFTER_NANOS) {
            addThread();
        }
        scheduleCheck();
    }

    private void addThread() {
        if (activeThreads.incrementAndGet() > MAX_THREADS) {
            activeThreads.decrementAndGet();
        } else {
            lastStartedAt = System.nanoTime();
            threads.execute(this::work);
        }
    }

    /** The last thread to exit checks the queue again, so that a task which was queued at that moment is not missed. */
    private void work() {
        try {
            for (Task task = queue.poll(); task != null; task = queue.poll()) {
                lastStartedAt = System.nanoTime();
                task.callback().run();
                Thread.interrupted();
            }
        } finally {
            if (activeThreads.decrementAndGet() == 0 && !queue.isEmpty()) {
                addThread();
            }
        }
    }

    private void scheduleCheck() {
        if (!checkScheduled.get() && checkScheduled.compareAndSet(false, true)) {
            var unused = watcher.schedule(this::growIfDelayed, MAX_QUEUE_NANOS, TimeUnit.NANOSECONDS);
        }
    }

    /**
     * Adds threads only if callbacks block or a core is free, because more threads do not help when all cores are busy.
     */
    private void growIfDelayed() {
        Task oldest = queue.peek();
        long now = System.nanoTime();
        if (oldest != null && now - oldest.queuedAt() > MAX_QUEUE_NANOS) {
            boolean coreFree = activeThreads.get() < Runtime.getRuntime().availableProcessors();
            for (int more = now - lastStartedAt > BLOCKED_AFTER_NANOS ? activeThreads.get() : coreFree ? 1 : 0;
                    more > 0;
                    more--) {
                addThread();
            }
        }
        checkScheduled.set(false);
        if (!queue.isEmpty()) {
            scheduleCheck();
        }
    }
}
