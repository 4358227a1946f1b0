package dev.pulsegate.internal.edge.http;

import dev.pulsegate.internal.common.value.RefusalRecord;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.http.javadsl.model.HttpEntities;
import org.apache.pekko.http.javadsl.model.HttpEntity;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.RequestEntity;
import org.apache.pekko.stream.KillSwitches;
import org.apache.pekko.stream.SharedKillSwitch;
import org.apache.pekko.stream.StreamLimitReachedException;
import org.apache.pekko.stream.javadsl.Sink;
import org.apache.pekko.stream.javadsl.Source;
import org.apache.pekko.util.ByteString;

/** Reads, discards and wraps HTTP bodies, within limits of size and time. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class HttpBodies {
    public static final long MAX_BYTES = 4 * 1024 * 1024;

    /** The server does not wait for an unwanted body that is larger than this. */
    public static final long MAX_DRAIN_BYTES = 64 * 1024 * 1024;

    /** About what a connection's buffers hold anyway. */
    public static final long SMALL_BYTES = 64 * 1024;

    private final ActorSystem<?> system;
    private final Duration timeout;

    public HttpBodies(ActorSystem<?> system, Duration timeout) {
        this.system = system;
        this.timeout = timeout;
    }

    public CompletionStage<ByteString> read(HttpRequest request, boolean truncateReport, ClientConnection connection) {
        if (request.entity() instanceof HttpEntity.Strict strict) {
            return CompletableFuture.completedFuture(
                    truncateReport ? new ReportTruncator().truncate(strict.getData()) : strict.getData());
        }
        if (!truncateReport && request.entity().getContentLengthOption().orElse(0) > MAX_BYTES) {
            return drain(request, MAX_DRAIN_BYTES).thenApply(drained -> {
                throw new ProblemResponses.UnreadableBody(new StreamLimitReachedException(MAX_BYTES));
            });
        }
        SharedKillSwitch killSwitch = KillSwitches.shared("body-memory");
        connection.onEvict(() -> killSwitch.abort(RefusalRecord.exception(
                RefusalRecord.unavailable("", "body: too many large ones are arriving at once"))));
        Source<ByteString, Object> bytes = request.entity().withoutSizeLimit().getDataBytes();
        return (truncateReport ? bytes.map(new ReportTruncator()::truncate) : bytes)
                .limitWeighted(MAX_BYTES, chunk -> (long) chunk.size())
                .completionTimeout(timeout)
                .via(killSwitch.flow())
                // A list of chunks would take fifty times the size of a body that is sent byte by byte.
                .runFold(
                        new ByteArrayOutputStream(),
                        (buffer, chunk) -> {
                            connection.chargeMemory(chunk.size());
                            buffer.writeBytes(chunk.toArray());
                            return buffer;
                        },
                        system)
                .handleAsync(
                        (buffer, failure) -> {
                            connection.onEvict(connection::shutDown);
                            if (failure != null) {
                                throw new ProblemResponses.UnreadableBody(failure);
                            }
                            return ByteString.fromArrayUnsafe(buffer.toByteArray());
                        },
                        system.executionContext())
                .toCompletableFuture();
    }

    /**
     * Answers a request whose body is not needed. Leaving the body unread closes the connection, and many clients then
     * see only that they could not finish sending. So a body that is known to have at most {@code maxBytes} is first
     * read and discarded.
     */
    public CompletionStage<HttpResponse> drainAndRespond(HttpRequest request, long maxBytes, HttpResponse answer) {
        return drain(request, maxBytes).thenApply(drained -> answer);
    }

    private CompletionStage<Boolean> drain(HttpRequest request, long maxBytes) {
        HttpEntity entity = request.entity();
        if (entity.isStrict()
                || !isAtMost(entity, maxBytes)
                || request.getHeader("Expect").isPresent()) {
            return CompletableFuture.completedFuture(false);
        }
        return entity.withoutSizeLimit()
                .getDataBytes()
                .completionTimeout(timeout)
                .runWith(Sink.ignore(), system)
                .handleAsync((done, failure) -> failure == null, system.executionContext())
                .toCompletableFuture();
    }

    public static boolean isAtMost(HttpEntity entity, long bytes) {
        return entity.getContentLengthOption().orElse(Long.MAX_VALUE) <= bytes;
    }

    /** Returns a streamed entity with the same content type and length as {@code original}. */
    public static RequestEntity streamed(HttpEntity original, Source<ByteString, ?> bytes) {
        OptionalLong length = original.getContentLengthOption();
        return length.isPresent()
                ? HttpEntities.create(original.getContentType(), length.getAsLong(), bytes)
                : HttpEntities.createChunked(original.getContentType(), bytes);
    }
}
