package dev.pulsegate.web;

import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.outbound.OutboundCall;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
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
 * A body subscriber that buffers the start of a body until it is known whether the caller gets this response. If so,
 * the caller's subscriber receives the whole body at its own pace.
 */
final class PeekedBody<T> implements BodySubscriber<T> {
    private static final int MAX_PREFIX_BYTES = BodyExcerpt.MAX_SIZE;

    private final CompletableFuture<@Nullable Void> prefixRead = new CompletableFuture<>();
    private final CompletableFuture<Flow.Subscription> source = new CompletableFuture<>();
    private final CompletableFuture<T> body = new CompletableFuture<>();
    private final ByteArrayOutputStream prefix = new ByteArrayOutputStream();
    private final Queue<List<ByteBuffer>> buffered = new ConcurrentLinkedQueue<>();
    private final AtomicLong demand = new AtomicLong();
    /** Whether an item has been requested from the source and has not arrived. Items are requested one at a time. */
    private final AtomicBoolean itemRequested = new AtomicBoolean();
    /**
     * Only the thread that raises this from zero delivers items, so the subscriber is called by one thread at a time.
     */
    private final AtomicInteger drainRequests = new AtomicInteger();

    private volatile @Nullable BodySubscriber<T> subscriber;
    private volatile @Nullable Throwable failure;
    private volatile boolean sourceEnded;
    private volatile boolean done;

    /** Completes with the start of the body once enough is read, the body ends, or the timeout passes. Never fails. */
    CompletionStage<byte[]> prefix() {
        return prefixRead
                .completeOnTimeout(null, OutboundCall.PREFIX_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .thenApply(nothing -> prefix.toByteArray());
    }

    void release(Supplier<BodySubscriber<T>> caller) {
        try {
            BodySubscriber<T> released = caller.get();
            released.onSubscribe(new Demand());
            subscriber = released;
            drain();
            // This comes last, since a mapping subscriber may block here until it has read the body.
            Stages.run(() -> forwardResult(released));
        } catch (RuntimeException e) {
            fail(e);
        }
    }

    private void forwardResult(BodySubscriber<T> released) {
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

    /** Drops the body. If it was read to its end, the connection stays open and the retry can reuse it. */
    void discard() {
        fail(new IOException("the response was discarded"));
    }

    private void fail(Throwable cause) {
        stop();
        body.completeExceptionally(cause);
    }

    private void stop() {
        done = true;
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
        requestNextItem();
    }

    @Override
    public void onNext(List<ByteBuffer> item) {
        for (ByteBuffer buffer : item) {
            byte[] bytes = new byte[Math.min(buffer.remaining(), MAX_PREFIX_BYTES - prefix.size())];
            buffer.duplicate().get(bytes);
            prefix.writeBytes(bytes);
        }
        buffered.add(item);
        itemRequested.set(false);
        if (prefix.size() == MAX_PREFIX_BYTES) {
            prefixRead.complete(null);
        }
        if (!prefixRead.isDone()) {
            requestNextItem();
        }
        drain();
    }

    @Override
    public void onError(Throwable cause) {
        failure = cause;
        onComplete();
    }

    @Override
    public void onComplete() {
        sourceEnded = true;
        prefixRead.complete(null);
        drain();
    }

    private void requestNextItem() {
        if (itemRequested.compareAndSet(false, true)) {
            var unused = source.thenAccept(subscription -> subscription.request(1));
        }
    }

    private void drain() {
        BodySubscriber<T> released = subscriber;
        if (released == null || drainRequests.getAndIncrement() > 0) {
            return;
        }
        try {
            do {
                drainOnce(released);
            } while (drainRequests.decrementAndGet() > 0);
        } catch (RuntimeException e) {
            fail(e);
        }
    }

    private void drainOnce(BodySubscriber<T> released) {
        boolean ended = sourceEnded; // Read first, so that no item can come after the queue was found empty.
        while (!done && !buffered.isEmpty() && demand.get() > 0) {
            demand.decrementAndGet();
            released.onNext(buffered.remove());
        }
        if (done || !buffered.isEmpty()) {
            return;
        }
        if (ended) {
            done = true;
            Optional.ofNullable(failure).ifPresentOrElse(released::onError, released::onComplete);
        } else if (demand.get() > 0) {
            requestNextItem();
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
            drain();
        }

        @Override
        public void cancel() {
            stop();
        }
    }
}
