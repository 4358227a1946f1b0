package dev.pulsegate.web;

import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads the start of a body and holds it, until it is known whether the caller gets this response. If so, the caller's
 * subscriber is given all of the body, at its own pace.
 */
final class PeekedBody<T> implements BodySubscriber<T> {
    private static final int ENOUGH = BodyExcerpt.MOST;
    /** A body that trickles must not hold up its report, nor a caller who wants to stream it. */
    private static final Duration STARTS_WITHIN = Duration.ofSeconds(1);

    private final CompletableFuture<@Nullable Void> started = new CompletableFuture<>();
    private final CompletableFuture<Flow.Subscription> source = new CompletableFuture<>();
    private final CompletableFuture<T> body = new CompletableFuture<>();
    private final ByteArrayOutputStream start = new ByteArrayOutputStream();
    private final Queue<List<ByteBuffer>> held = new ConcurrentLinkedQueue<>();
    private final AtomicLong demand = new AtomicLong();
    /** Whether the source owes an item. It is asked for one at a time. */
    private final AtomicBoolean asked = new AtomicBoolean();
    /** Whoever raises it from zero passes items on, so that the subscriber is called by one thread at a time. */
    private final AtomicInteger signals = new AtomicInteger();

    private volatile @Nullable BodySubscriber<T> subscriber;
    private volatile @Nullable Throwable failure;
    private volatile boolean sourceEnded;
    private volatile boolean over;

    /** Ends when there is enough, there is no more, or it takes too long. Never fails. */
    CompletionStage<byte[]> start() {
        return started.completeOnTimeout(null, STARTS_WITHIN.toMillis(), TimeUnit.MILLISECONDS)
                .thenApply(nothing -> start.toByteArray());
    }

    void release(Supplier<BodySubscriber<T>> caller) {
        try {
            BodySubscriber<T> released = caller.get();
            released.onSubscribe(new Demand());
            subscriber = released;
            pass();
            // Last, since a mapping subscriber may block here until it has read the body.
            Stages.run(() -> follow(released));
        } catch (RuntimeException e) {
            fail(e);
        }
    }

    private void follow(BodySubscriber<T> released) {
        try {
            var unused = released.getBody().whenComplete((value, failed) -> {
                if (failed == null) {
                    body.complete(value);
                } else {
                    body.completeExceptionally(failed);
                }
            });
        } catch (RuntimeException e) {
            fail(e);
        }
    }

    /** A body that was read to its end leaves its connection fit for the retry. */
    void discard() {
        fail(new IOException("the response was discarded"));
    }

    private void fail(Throwable cause) {
        stop();
        body.completeExceptionally(cause);
    }

    private void stop() {
        over = true;
        if (!sourceEnded) {
            var unused = source.thenAccept(Flow.Subscription::cancel);
        }
    }

    @Override
    public CompletionStage<T> getBody() {
        return body;
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
        source.complete(subscription);
        askForMore();
    }

    @Override
    public void onNext(List<ByteBuffer> item) {
        for (ByteBuffer buffer : item) {
            byte[] bytes = new byte[Math.min(buffer.remaining(), ENOUGH - start.size())];
            buffer.duplicate().get(bytes);
            start.writeBytes(bytes);
        }
        held.add(item);
        asked.set(false);
        if (start.size() == ENOUGH) {
            started.complete(null);
        }
        if (!started.isDone()) {
            askForMore();
        }
        pass();
    }

    @Override
    public void onError(Throwable cause) {
        failure = cause;
        onComplete();
    }

    @Override
    public void onComplete() {
        sourceEnded = true;
        started.complete(null);
        pass();
    }

    private void askForMore() {
        if (asked.compareAndSet(false, true)) {
            var unused = source.thenAccept(subscription -> subscription.request(1));
        }
    }

    private void pass() {
        BodySubscriber<T> released = subscriber;
        if (released == null || signals.getAndIncrement() > 0) {
            return;
        }
        try {
            do {
                passWhatIsDue(released);
            } while (signals.decrementAndGet() > 0);
        } catch (RuntimeException e) {
            fail(e);
        }
    }

    private void passWhatIsDue(BodySubscriber<T> released) {
        boolean ended = sourceEnded; // Read first, so that no item can come after the queue was found empty.
        while (!over && !held.isEmpty() && demand.get() > 0) {
            demand.decrementAndGet();
            released.onNext(held.remove());
        }
        if (over || !held.isEmpty()) {
            return;
        }
        if (ended) {
            over = true;
            Optional.ofNullable(failure).ifPresentOrElse(released::onError, released::onComplete);
        } else if (demand.get() > 0) {
            askForMore();
        }
    }

    private final class Demand implements Flow.Subscription {
        @Override
        public void request(long count) {
            if (count <= 0) {
                fail(new IllegalArgumentException("a subscriber must request at least one item, not " + count));
                return;
            }
            demand.updateAndGet(before -> before + count < 0 ? Long.MAX_VALUE : before + count);
            pass();
        }

        @Override
        public void cancel() {
            stop();
        }
    }
}
