package dev.pulsegate.spring;

import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.outbound.OutboundCall;
import dev.pulsegate.internal.outbound.OutboundCall.PermittedAttempt;
import dev.pulsegate.internal.outbound.ResponseHead;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.function.Supplier;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.web.reactive.function.BodyExtractors;
import org.springframework.web.reactive.function.client.ClientResponse;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Signal;

/** One sending of a {@code WebClient}'s request. */
record ReactiveAttempt(PermittedAttempt attempt, Supplier<Mono<ClientResponse>> exchange) {
    /** Gives the response for the caller, which is this attempt's or a retry's. */
    Mono<ClientResponse> send() {
        if (!attempt.begin()) {
            return Mono.never(); // The subscriber has cancelled.
        }
        return Mono.defer(exchange)
                .flatMap(this::onResponse)
                .onErrorResume(failure -> end().then(Mono.error(failure)))
                .doOnCancel(this::endInBackground);
    }

    private Mono<ClientResponse> onResponse(ClientResponse response) {
        ResponseHead head = new ResponseHead(
                response.statusCode().value(), response.headers().asHttpHeaders()::forEach);
        BodyExcerpt excerpt = attempt.onHead(head);
        return Mono.fromFuture(attempt.mayBeRejection(head))
                .flatMap(suspect -> suspect
                        ? inspect(response, head, excerpt)
                        : Mono.just(response.mutate()
                                .body(body -> tap(body, excerpt))
                                .build()));
    }

    /** Holds the response back until the start of its body has shown whether a retry replaces it. */
    private Mono<ClientResponse> inspect(ClientResponse response, ResponseHead head, BodyExcerpt excerpt) {
        ByteArrayOutputStream prefix = new ByteArrayOutputStream();
        long deadline = System.nanoTime() + OutboundCall.PREFIX_TIMEOUT.toNanos();
        // An empty chunk at the deadline ends the wait for a body that has gone quiet.
        Mono<Signal<byte[]>> timeout = Mono.delay(OutboundCall.PREFIX_TIMEOUT).thenReturn(Signal.next(new byte[0]));
        return response.body(BodyExtractors.toDataBuffers())
                .map(ReactiveAttempt::drain)
                .materialize()
                .mergeWith(timeout)
                .takeUntil(signal -> !signal.isOnNext())
                .bufferUntil(signal -> {
                    if (signal.get() != null && prefix.size() < BodyExcerpt.MAX_SIZE) {
                        prefix.writeBytes(signal.get());
                    }
                    return prefix.size() >= BodyExcerpt.MAX_SIZE || System.nanoTime() - deadline > 0;
                })
                .switchOnFirst(
                        (first, all) -> {
                            Flux<DataBuffer> body = all.concatMapIterable(signals -> signals, 1)
                                    .<byte[]>dematerialize()
                                    .filter(bytes -> bytes.length > 0)
                                    .map(DefaultDataBufferFactory.sharedInstance::wrap);
                            ClientResponse replayed = response.mutate()
                                    .body(consumed -> tap(body, excerpt))
                                    .build();
                            return retryOrPassOn(head, prefix.toByteArray(), replayed, body);
                        },
                        /* cancelSourceOnComplete= */ false)
                .singleOrEmpty();
    }

    private Mono<ClientResponse> retryOrPassOn(
            ResponseHead head, byte[] prefix, ClientResponse response, Flux<DataBuffer> body) {
        return Mono.fromFuture(attempt.inspect(head, prefix)).flatMap(retry -> {
            if (retry.isEmpty()) {
                return Mono.just(response);
            }
            body.onErrorComplete().subscribe().dispose();
            return new ReactiveAttempt(retry.get(), exchange).send();
        });
    }

    /** Copies a pooled buffer and releases it, so that no way of dropping the response can leak it. */
    private static byte[] drain(DataBuffer buffer) {
        byte[] bytes = new byte[buffer.readableByteCount()];
        buffer.read(bytes);
        DataBufferUtils.release(buffer);
        return bytes;
    }

    private Flux<DataBuffer> tap(Flux<DataBuffer> body, BodyExcerpt excerpt) {
        return body.doOnNext(buffer -> {
                    try (DataBuffer.ByteBufferIterator parts = buffer.readableByteBuffers()) {
                        parts.forEachRemaining((ByteBuffer part) -> excerpt.add(part));
                    }
                })
                .concatWith(end().then(Mono.empty()))
                .doFinally(signal -> endInBackground());
    }

    private Mono<Boolean> end() {
        return Mono.fromFuture(attempt::end, /* suppressCancel= */ true);
    }

    private void endInBackground() {
        var unused = attempt.end();
    }
}
