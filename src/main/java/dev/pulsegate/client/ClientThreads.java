package dev.pulsegate.client;

import dev.pulsegate.internal.common.concurrent.Threads;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The threads that all clients share. They end when they are idle, so they need no closing. No task may block. */
final class ClientThreads {
    private static final int THREADS = Math.max(4, Runtime.getRuntime().availableProcessors());
    private static final ScheduledExecutorService TIMER = Threads.scheduler("client-timer");
    /** The size is fixed, because a growing pool would start a thread for each waiting call when a server fails. */
    private static final ThreadPoolExecutor POOL = new ThreadPoolExecutor(
            THREADS, THREADS, 10, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Threads.daemons("client"));

    static {
        POOL.allowCoreThreadTimeOut(true);
    }

    private ClientThreads() {}

    static void run(Runnable task) {
        POOL.execute(task);
    }

    static Future<?> after(Duration delay, Runnable task) {
        return TIMER.schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
    }
}
