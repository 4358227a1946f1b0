package dev.pulsegate.internal.edge.demo;

import dev.pulsegate.Resource;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Threads that each call the API, work on the result for a moment, and call again. */
final class Workers implements AutoCloseable {
    static final int COUNT = 30;

    private static final Duration WORK_TIME = Duration.ofMillis(200);

    /** Makes one call, either directly or through Pulsegate. */
    interface CallWrapper {
        HttpResponse<Void> around(Resource.Work<HttpResponse<Void>, Exception> call) throws Exception;
    }

    record CallCounts(long accepted, long rejected) {
        CallCounts since(CallCounts earlier) {
            return new CallCounts(accepted - earlier.accepted, rejected - earlier.rejected);
        }
    }

    private final ExecutorService threads = Executors.newFixedThreadPool(COUNT);
    private final List<Future<?>> running = new ArrayList<>();
    private final AtomicLong accepted = new AtomicLong();
    private final AtomicLong rejected = new AtomicLong();

    Workers(HttpClient http, URI api, CallWrapper wrapper) {
        HttpRequest request = HttpRequest.newBuilder(api).build();
        for (int i = 0; i < COUNT; i++) {
            running.add(threads.submit(() -> {
                while (true) {
                    int status = wrapper.around(() -> http.send(request, HttpResponse.BodyHandlers.discarding()))
                            .statusCode();
                    (status == 200 ? accepted : rejected).incrementAndGet();
                    Thread.sleep(WORK_TIME.toMillis());
                }
            }));
        }
    }

    /** Fails if a worker has failed, since the counts would then mislead. */
    CallCounts counts() throws InterruptedException {
        for (Future<?> worker : running) {
            try {
                if (worker.isDone()) {
                    worker.get();
                }
            } catch (ExecutionException e) {
                throw new IllegalStateException("a worker failed: " + e.getCause(), e);
            }
        }
        return new CallCounts(accepted.get(), rejected.get());
    }

    /** Waits for the workers to stop, since one that is in the middle of a call still has its report to make. */
    @Override
    public void close() {
        threads.shutdownNow();
        try {
            if (!threads.awaitTermination(1, TimeUnit.MINUTES)) {
                throw new IllegalStateException("a worker did not stop");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
