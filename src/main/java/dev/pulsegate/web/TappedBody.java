package dev.pulsegate.web;

import dev.pulsegate.internal.common.text.BodyExcerpt;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;

/** A body subscriber that passes a body straight to the caller's subscriber, and copies it to an excerpt. */
record TappedBody<T>(BodySubscriber<T> caller, BodyExcerpt excerpt) implements BodySubscriber<T> {
    @Override
    public CompletionStage<T> getBody() {
        return caller.getBody();
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
        caller.onSubscribe(subscription);
    }

    @Override
    public void onNext(List<ByteBuffer> item) {
        item.forEach(excerpt::add);
        caller.onNext(item);
    }

    @Override
    public void onError(Throwable cause) {
        caller.onError(cause);
    }

    @Override
    public void onComplete() {
        caller.onComplete();
    }
}
