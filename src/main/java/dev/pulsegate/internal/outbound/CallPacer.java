package dev.pulsegate.internal.outbound;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.core.signal.ResendRules;
import java.util.function.Function;

/**
 * The settings by which an HTTP client's calls are paced. Immutable.
 *
 * @param <R> the client's class of requests
 */
public final class CallPacer<R> {
    private static final int DEFAULT_RETRIES = 3;
    private static final int MAX_RETRIES = 100;

    private final Resource resource;
    private final SignalCache signals;
    private final Function<R, Request> toPermitRequest;
    private final int retries;

    private CallPacer(Resource resource, SignalCache signals, Function<R, Request> toPermitRequest, int retries) {
        this.resource = resource;
        this.signals = signals;
        this.toPermitRequest = toPermitRequest;
        this.retries = retries;
    }

    public static <R> CallPacer<R> of(Resource resource) {
        return new CallPacer<>(
                requireNonNull(resource), new SignalCache(resource), any -> Request.create(), DEFAULT_RETRIES);
    }

    public CallPacer<R> withRequest(Function<R, Request> toPermitRequest) {
        return new CallPacer<>(resource, signals, requireNonNull(toPermitRequest), retries);
    }

    public CallPacer<R> withRetries(int retries) {
        Preconditions.between("retries", retries, 0, MAX_RETRIES);
        return new CallPacer<>(resource, signals, toPermitRequest, retries);
    }

    /** Prepares one call. {@code mayRedirect} says whether the client may follow a redirect unseen. */
    public OutboundCall newCall(R request, String method, boolean mayRedirect) {
        Request permitRequest = toPermitRequest.apply(requireNonNull(request));
        if (permitRequest.id().isPresent()) {
            throw Preconditions.invalid(
                    "id",
                    Preconditions.quote(permitRequest.id().get()),
                    "must not be set, since each attempt needs a permit of its own");
        }
        // After a redirect, the rejection may be for the page that confirms a POST which has already taken effect.
        boolean mayRetry = !mayRedirect || ResendRules.isIdempotent(method);
        return new OutboundCall(resource, signals, permitRequest, method, mayRetry ? retries : 0);
    }
}
