package dev.pulsegate.spring;

import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.outbound.CallPacer;
import dev.pulsegate.internal.outbound.OutboundCall;
import java.util.function.Function;
import org.springframework.web.reactive.function.client.ClientRequest;
import org.springframework.web.reactive.function.client.ClientResponse;
import org.springframework.web.reactive.function.client.ExchangeFilterFunction;
import org.springframework.web.reactive.function.client.ExchangeFunction;
import reactor.core.publisher.Mono;

/**
 * Does for a {@code WebClient} what {@link PacedInterceptor} does for a {@code RestClient}. It blocks no thread, and
 * cancelling the subscription takes the request out of the line. Immutable and thread-safe.
 */
public final class PacedExchangeFilter implements ExchangeFilterFunction {
    private final CallPacer<ClientRequest> pacer;

    private PacedExchangeFilter(CallPacer<ClientRequest> pacer) {
        this.pacer = pacer;
    }

    /** A filter that waits up to 30 s for each permit, and retries up to three times. */
    public static PacedExchangeFilter of(Resource resource) {
        return new PacedExchangeFilter(CallPacer.of(resource));
    }

    /**
     * Sets how the request for each attempt's permit is made, with its wait, cost, priority and so on. That request
     * must have no id.
     */
    public PacedExchangeFilter withRequest(Function<ClientRequest, Request> toPermitRequest) {
        return new PacedExchangeFilter(pacer.withRequest(toPermitRequest));
    }

    /** Sets how many times a rejected request is retried, from 0 to 100. Each retry subscribes to its body again. */
    public PacedExchangeFilter withRetries(int retries) {
        return new PacedExchangeFilter(pacer.withRetries(retries));
    }

    @Override
    public Mono<ClientResponse> filter(ClientRequest request, ExchangeFunction next) {
        return Mono.defer(() -> {
            OutboundCall call = pacer.newCall(request, request.method().name(), /* mayRedirect= */ true);
            return Mono.fromFuture(call.start())
                    .flatMap(attempt -> new ReactiveAttempt(attempt, () -> next.exchange(request)).send())
                    .doFinally(signal -> call.abandon());
        });
    }
}
