package dev.pulsegate.internal.edge.proxy;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Permit;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.core.signal.ResponseClassifier;
import dev.pulsegate.internal.edge.http.DisconnectSignal;
import dev.pulsegate.internal.edge.http.HttpBodies;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.apache.pekko.NotUsed;
import org.apache.pekko.actor.Cancellable;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.http.javadsl.model.HttpEntity;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpMethod;
import org.apache.pekko.http.javadsl.model.HttpMethods;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.ResponseEntity;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.apache.pekko.stream.KillSwitches;
import org.apache.pekko.stream.SharedKillSwitch;
import org.apache.pekko.stream.javadsl.Sink;
import org.apache.pekko.stream.javadsl.Source;
import org.apache.pekko.util.ByteString;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One proxied call, from its permit to its report. The permit is in flight until the response has ended. The end of the
 * response is held back until the report is made, so that the report already applies to the caller's next call.
 */
@SuppressWarnings("serial") // Pekko's function types are Serializable, but no lambda here is ever serialized.
final class ProxiedCall {
    private static final Logger LOG = LoggerFactory.getLogger(ProxiedCall.class);

    /** An upstream's page must not run as part of the dashboard's origin. */
    private static final HttpHeader SANDBOX = RawHeader.create("Content-Security-Policy", "sandbox");

    private final Resource resource;

    /** Takes a report that names no permit. A pool could not tell which member it is about. */
    private final Resource resourceOrMember;

    private final Permit permit;
    private final ActorSystem<?> system;

    private @Nullable Cancellable renewals;
    private @Nullable CompletionStage<Boolean> reported;

    ProxiedCall(Pulsegate gate, Resource resource, Permit permit, ActorSystem<?> system) {
        this.resourceOrMember = permit.member().map(gate::resource).orElse(resource);
        this.resource = resource;
        this.permit = permit;
        this.system = system;
    }

    synchronized void startLeaseRenewal() {
        // The interval is capped, because the scheduler throws on a delay of many months.
        long millis = Duration.between(permit.grantedAt(), permit.expiresAt()).toMillis() / 3;
        Duration interval = Duration.ofMillis(
                Math.max(10, Math.min(millis, Duration.ofHours(1).toMillis())));
        renewals = system.scheduler()
                .scheduleWithFixedDelay(
                        interval, interval, () -> resource.renewAsync(permit.id()), system.executionContext());
    }

    CompletionStage<Boolean> reportFailure() {
        return report(Report::failed);
    }

    CompletionStage<HttpResponse> relay(HttpMethod method, HttpResponse received, DisconnectSignal disconnect) {
        HttpResponse response = received.withEntity(
                (ResponseEntity) received.entity().withContentType(ProxyHeaders.contentType(received)));
        HttpResponse answer = HttpResponse.create()
                .withStatus(response.status())
                .withHeaders(ProxyHeaders.toCaller(response))
                .addHeader(RawHeader.create("Pulsegate-Permit", permit.id()))
                .addHeaders(
                        permit.member().<HttpHeader>map(member -> RawHeader.create("Pulsegate-Member", member)).stream()
                                .toList())
                .addHeader(SANDBOX);
        Map<String, List<String>> headers = new HashMap<>(ProxyHeaders.byName(response));
        // Pekko keeps this header with the body.
        String contentType = response.entity().getContentType().toString();
        headers.putIfAbsent("content-type", List.of(contentType));
        int status = response.status().intValue();
        BodyExcerpt excerpt =
                new BodyExcerpt(contentType, String.join(",", headers.getOrDefault("content-encoding", List.of())));
        Supplier<Report> fullReport = () -> Report.response(status, headers, excerpt.text());
        if (response.entity() instanceof HttpEntity.Strict strict) {
            excerpt.add(strict.getData().asByteBuffer());
        } else if (!method.equals(HttpMethods.HEAD)) {
            Supplier<Report> finalReport = reportHeadersEarly(response, fullReport.get())
                    ? () -> Report.response(status, markAsCached(headers), excerpt.text())
                    : fullReport;
            Source<ByteString, ?> bytes =
                    untilDisconnect(reportAtEnd(response.entity(), excerpt, finalReport), disconnect);
            return CompletableFuture.completedFuture(answer.withEntity(HttpBodies.streamed(response.entity(), bytes)));
        }
        return report(fullReport).thenApply(done -> answer.withEntity(response.entity()));
    }

    /**
     * Reports at once what the headers of a successful response say about the limit, since its body may stream for
     * minutes.
     *
     * @return whether a report was sent
     */
    private boolean reportHeadersEarly(HttpResponse response, Report head) {
        if (response.status().isFailure()
                || ResponseClassifier.read(head, Instant.now()).outcome() == Report.Outcome.OK) {
            return false;
        }
        var unused = logIfUndelivered(resourceOrMember.reportAsync(head));
        return true;
    }

    /** Adds an {@code Age} header, so that the final report's body is read but its limit headers do not count twice. */
    private static Map<String, List<String>> markAsCached(Map<String, List<String>> headers) {
        Map<String, List<String>> marked = new HashMap<>(headers);
        marked.put("age", List.of("1"));
        return marked;
    }

    private Source<ByteString, ?> reportAtEnd(HttpEntity entity, BodyExcerpt excerpt, Supplier<Report> outcome) {
        long length = entity.getContentLengthOption().orElse(-1);
        return entity.getDataBytes()
                .mapAsync(
                        1,
                        chunk -> excerpt.add(chunk.asByteBuffer()) == length
                                ? report(outcome).thenApply(done -> chunk)
                                : CompletableFuture.completedFuture(chunk))
                .concatLazy(Source.lazyCompletionStage(
                        () -> report(outcome).thenApply(done -> ByteString.emptyByteString())))
                .filter(ByteString::nonEmpty)
                .watchTermination((materialized, ended) -> {
                    var unused = ended.whenCompleteAsync((done, failure) -> report(outcome), system.executionContext());
                    return materialized;
                });
    }

    /**
     * Stops the body when the caller disconnects, since it would otherwise hold its permit and its upstream connection.
     * A body that has not started yet is run only to cancel it.
     */
    private Source<ByteString, ?> untilDisconnect(Source<ByteString, ?> bytes, DisconnectSignal disconnect) {
        SharedKillSwitch killSwitch = KillSwitches.shared("disconnect");
        AtomicBoolean claimed = new AtomicBoolean();
        Runnable stop = () -> {
            killSwitch.abort(new CancellationException("the caller has gone"));
            if (!claimed.getAndSet(true)) {
                bytes.runWith(Sink.cancelled(), system);
            }
        };
        disconnect.watch(stop);
        return Source.<ByteString, NotUsed>lazySource(() -> claimed.getAndSet(true)
                        ? Source.<ByteString>never()
                        : bytes.watchTermination((any, ended) -> {
                            var unused = ended.whenCompleteAsync(
                                    (done, failure) -> disconnect.unwatch(stop), system.executionContext());
                            return NotUsed.getInstance();
                        }))
                .via(killSwitch.flow());
    }

    /**
     * Only the first call sends a report. The stage never fails: a lost report must not cost the caller its response.
     */
    private synchronized CompletionStage<Boolean> report(Supplier<Report> outcome) {
        if (reported == null) {
            requireNonNull(renewals).cancel();
            reported = logIfUndelivered(resource.reportAsync(permit, outcome.get()));
        }
        return reported;
    }

    private CompletionStage<Boolean> logIfUndelivered(CompletionStage<Void> report) {
        return report.handle((done, failure) -> {
            if (failure != null) {
                LOG.debug(
                        "{}: a report is not stored yet, and will be sent again: {}",
                        resource.name(),
                        failure.getMessage());
            }
            return failure == null;
        });
    }
}
