package dev.pulsegate.spring;

import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.outbound.CallPacer;
import dev.pulsegate.internal.outbound.OutboundCall;
import dev.pulsegate.internal.outbound.OutboundCall.PermittedAttempt;
import dev.pulsegate.internal.outbound.ResponseHead;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.Function;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpRequestExecution;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.ClientHttpResponse;

/**
 * Makes a {@code RestClient} or {@code RestTemplate} wait for a permit before each request, and reports each response.
 * Immutable and thread-safe. Add it after the client's other interceptors.
 *
 * <p>A request that the upstream rejected for its rate limit is sent again, unless it is a POST or a PATCH. If the
 * first permit is refused, the call throws {@link RefusedException}. If a later one is refused, or the retries are used
 * up, the caller gets the last rejection as the response.
 */
public final class PacedInterceptor implements ClientHttpRequestInterceptor {
    private final CallPacer<HttpRequest> pacer;

    private PacedInterceptor(CallPacer<HttpRequest> pacer) {
        this.pacer = pacer;
    }

    /** An interceptor that waits up to 30 s for each permit, and retries up to three times. */
    public static PacedInterceptor of(Resource resource) {
        return new PacedInterceptor(CallPacer.of(resource));
    }

    /**
     * Sets how the request for each attempt's permit is made, with its wait, cost, priority and so on. That request
     * must have no id.
     */
    public PacedInterceptor withRequest(Function<HttpRequest, Request> toPermitRequest) {
        return new PacedInterceptor(pacer.withRequest(toPermitRequest));
    }

    /** Sets how many times a rejected request is retried, from 0 to 100. */
    public PacedInterceptor withRetries(int retries) {
        return new PacedInterceptor(pacer.withRetries(retries));
    }

    @Override
    public ClientHttpResponse intercept(HttpRequest request, byte[] body, ClientHttpRequestExecution execution)
            throws IOException {
        OutboundCall call = pacer.newCall(request, request.getMethod().name(), /* mayRedirect= */ true);
        try {
            PermittedAttempt attempt = await(call.start());
            while (true) {
                ReportingResponse response = send(attempt, request, body, execution);
                Optional<PermittedAttempt> retry = inspect(attempt, response);
                if (retry.isEmpty()) {
                    return response;
                }
                response.close();
                attempt = retry.get();
            }
        } finally {
            call.abandon();
        }
    }

    private static ReportingResponse send(
            PermittedAttempt attempt, HttpRequest request, byte[] body, ClientHttpRequestExecution execution)
            throws IOException {
        attempt.begin();
        try {
            return new ReportingResponse(execution.execute(request, body), attempt);
        } catch (IOException | RuntimeException e) {
            attempt.end().join();
            throw e;
        }
    }

    private static Optional<PermittedAttempt> inspect(PermittedAttempt attempt, ReportingResponse response)
            throws IOException {
        ResponseHead head = response.head();
        try {
            return await(attempt.mayBeRejection(head))
                    ? await(attempt.inspect(head, response.peek()))
                    : Optional.empty();
        } catch (IOException | RuntimeException e) {
            response.close();
            throw e;
        }
    }

    private static <T> T await(Future<T> future) throws IOException {
        try {
            return future.get();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("the thread was interrupted while it waited for Pulsegate");
        } catch (ExecutionException e) {
            if (e.getCause() instanceof RuntimeException unchecked) {
                throw unchecked;
            }
            throw new IOException(e.getCause());
        }
    }
}
