package dev.pulsegate.internal.edge.http;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeoutException;
import org.apache.pekko.http.javadsl.model.ContentType;
import org.apache.pekko.http.javadsl.model.HttpCharsets;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.MediaTypes;
import org.apache.pekko.http.javadsl.model.StatusCode;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.apache.pekko.http.scaladsl.model.IllegalUriException;
import org.apache.pekko.stream.StreamLimitReachedException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Builds error responses in the form of RFC 9457. */
public final class ProblemResponses {
    private static final Logger LOG = LoggerFactory.getLogger(ProblemResponses.class);
    private static final ContentType TYPE = MediaTypes.applicationWithFixedCharset("problem+json", HttpCharsets.UTF_8)
            .toContentType();

    /** A request's body did not arrive whole. */
    static final class UnreadableBody extends RuntimeException {
        private static final long serialVersionUID = 1;

        UnreadableBody(Throwable cause) {
            super(cause instanceof CompletionException ? cause.getCause() : cause);
        }
    }

    private ProblemResponses() {}

    public static HttpResponse of(StatusCode status, String detail) {
        return Responses.of(status, TYPE, body(status, detail));
    }

    public static HttpResponse unavailable(String why) {
        return of(RefusalRecord.exception(RefusalRecord.unavailable("", why)));
    }

    public static HttpResponse of(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof RefusedException refused) {
            return of(refused);
        }
        if (cause instanceof IllegalArgumentException || cause instanceof IllegalUriException) {
            return of(StatusCodes.BAD_REQUEST, String.valueOf(cause.getMessage()));
        }
        if (cause instanceof UnreadableBody) {
            return unreadable(cause.getCause());
        }
        if (cause instanceof CancellationException) {
            return of(StatusCodes.BAD_REQUEST, "the connection was closed, so the request left the line");
        }
        LOG.error("A request failed", cause);
        return of(StatusCodes.INTERNAL_SERVER_ERROR, "an unexpected error, which the server has logged");
    }

    private static HttpResponse unreadable(@Nullable Throwable cause) {
        if (cause instanceof RefusedException refused) {
            return of(refused);
        }
        if (cause instanceof StreamLimitReachedException) {
            return of(StatusCodes.get(413), "body: is larger than the " + HttpBodies.MAX_BYTES + " bytes allowed");
        }
        return cause instanceof TimeoutException
                ? of(StatusCodes.REQUEST_TIMEOUT, "body: did not arrive in time")
                : of(StatusCodes.BAD_REQUEST, "body: did not arrive whole");
    }

    private static HttpResponse of(RefusedException refused) {
        HttpResponse response = Responses.of(statusOf(refused.reason()), TYPE, body(refused));
        return refused.retryAfter().isZero()
                ? response
                : response.addHeader(
                        RawHeader.create("Retry-After", Long.toString(Durations.wholeSeconds(refused.retryAfter()))));
    }

    private static StatusCode statusOf(Refusal.Reason reason) {
        return switch (reason) {
            case TIMEOUT, SLEEPING, EXHAUSTED, QUEUE_FULL -> StatusCodes.TOO_MANY_REQUESTS;
            case COST_TOO_HIGH, UNKNOWN_TIER, INVALID_CHAIN -> StatusCodes.get(422);
            case CANCELLED, NO_ROOM -> StatusCodes.CONFLICT;
            case UNKNOWN_RESOURCE, UNKNOWN_PERMIT, UNKNOWN_THROTTLE -> StatusCodes.NOT_FOUND;
            case UNAUTHORIZED -> StatusCodes.FORBIDDEN;
            case UNAVAILABLE -> StatusCodes.SERVICE_UNAVAILABLE;
        };
    }

    public static ObjectNode body(RefusedException refused) {
        ObjectNode body = body(statusOf(refused.reason()), String.valueOf(refused.getMessage()))
                .put("reason", JsonFields.word(refused.reason()));
        return refused.retryAfter().isZero()
                ? body
                : body.put("retryAfter", Durations.formatInMillis(refused.retryAfter()));
    }

    public static ObjectNode body(StatusCode status, String detail) {
        return Json.object()
                .put("type", "about:blank")
                .put("title", status.reason())
                .put("status", status.intValue())
                .put("detail", detail);
    }
}
