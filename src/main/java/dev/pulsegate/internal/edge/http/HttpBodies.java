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

/** Reads, drops and reshapes bodies, each within bounds of size and time. */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
public final class HttpBodies {
    public static final long MAX = 4 * 1024 * 1024;

    /** Past this, a body that is of no use is not waited for. */
    public static final long WORTH_DRAINING = 64 * 1024 * 1024;

    /** About what a connection's buffers hold anyway. */
    public static final long SMALL = 64 * 1024;

    private final ActorSystem<?> system;
    private final Duration patience;

    public HttpBodies(ActorSystem<?> system, Duration patience) {
        this.system = system;
        this.patience = patience;
    }

    public CompletionStage<ByteString> read(HttpRequest request, boolean abridged, ClientConnection connection) {
        if (request.entity() instanceof HttpEntity.Strict strict) {
            return CompletableFuture.completedFuture(
                    abridged ? new ReportTruncator().cut(strict.getData()) : strict.getData());
        }
        if (!abridged && request.entity().getContentLengthOption().orElse(0) > MAX) {
            return drain(request, WORTH_DRAINING).thenApply(drained -> {
                throw new ProblemResponses.UnreadableBody(new StreamLimitReachedException(MAX));
            });
        }
        SharedKillSwitch killSwitch = KillSwitches.shared("room");
        connection.makeWayBy(() -> killSwitch.abort(RefusalRecord.exception(
                RefusalRecord.unavailable("", "body: too many large ones are arriving at once"))));
        Source<ByteString, Object> bytes = request.entity().withoutSizeLimit().getDataBytes();
        return (abridged ? bytes.map(new ReportTruncator()::cut) : bytes)
                .limitWeighted(MAX, chunk -> (long) chunk.size())
                .completionTimeout(patience)
                .via(killSwitch.flow())
                // Not a list of chunks, which for a body sent byte by byte would take fifty times its size.
                .runFold(
                        new ByteArrayOutputStream(),
                        (all, chunk) -> {
                            connection.keep(chunk.size());
                            all.writeBytes(chunk.toArray());
                            return all;
                        },
                        system)
                .handleAsync(
                        (all, failure) -> {
                            connection.makeWayBy(connection::cut);
                            if (failure != null) {
                                throw new ProblemResponses.UnreadableBody(failure);
                            }
                            return ByteString.fromArrayUnsafe(all.toByteArray());
                        },
                        system.executionContext())
                .toCompletableFuture();
    }

    /**
     * Answers a request whose body is of no use. That closes the connection, and many clients then see only that they
     * could not finish sending. So a body that is known to be at most {@code most} bytes is first let run out, unkept.
     */
    public CompletionStage<HttpResponse> refuse(HttpRequest request, long most, HttpResponse answer) {
        return drain(request, most).thenApply(drained -> answer);
    }

    private CompletionStage<Boolean> drain(HttpRequest request, long most) {
        HttpEntity entity = request.entity();
        if (entity.isStrict()
                || !isAtMost(entity, most)
                || request.getHeader("Expect").isPresent()) {
            return CompletableFuture.completedFuture(false);
        }
        return entity.withoutSizeLimit()
                .getDataBytes()
                .completionTimeout(patience)
                .runWith(Sink.ignore(), system)
                .handleAsync((done, failure) -> failure == null, system.executionContext())
                .toCompletableFuture();
    }

    public static boolean isAtMost(HttpEntity entity, long bytes) {
        return entity.getContentLengthOption().orElse(Long.MAX_VALUE) <= bytes;
    }

    /** An entity of the same type and length as {@code like}. */
    public static RequestEntity streamed(HttpEntity like, Source<ByteString, ?> bytes) {
        OptionalLong length = like.getContentLengthOption();
        return length.isPresent()
                ? HttpEntities.create(like.getContentType(), length.getAsLong(), bytes)
                : HttpEntities.createChunked(like.getContentType(), bytes);
    }
}
