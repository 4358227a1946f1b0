package dev.pulsegate.internal.spring;

import dev.pulsegate.Permit;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.outbound.PermitReports;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Makes each subscription to a paced method's {@code Mono} or {@code Flux} wait for a permit. Needs Reactor. */
final class PacedPublishers {
    private PacedPublishers() {}

    static @Nullable Object pace(@Nullable Object result, Resource resource, Request request) {
        if (result instanceof Mono<?> mono) {
            return paced(mono, resource, request).singleOrEmpty();
        }
        return result instanceof Publisher<?> publisher ? paced(publisher, resource, request) : result;
    }

    private static <T> Flux<T> paced(Publisher<T> work, Resource resource, Request request) {
        return Flux.defer(() -> {
            AtomicReference<@Nullable T> last = new AtomicReference<>();
            return Flux.usingWhen(
                    acquire(resource, request),
                    permit -> Flux.from(work).doOnNext(last::set),
                    permit -> report(resource, permit, ResultReports.of(last.get())),
                    (permit, failure) -> report(resource, permit, ResultReports.ofFailure(failure)),
                    permit -> report(
                            resource, permit, last.get() == null ? Report.failed() : ResultReports.of(last.get())));
        });
    }

    /** A permit that arrives just as the subscription is cancelled is handed back. */
    private static Mono<Permit> acquire(Resource resource, Request request) {
        return Mono.fromCompletionStage(resource.acquireAsync(request))
                .doOnDiscard(Permit.class, permit -> resource.cancelAsync(permit.id()));
    }

    private static Mono<Boolean> report(Resource resource, Permit permit, Report report) {
        return Mono.fromFuture(PermitReports.send(resource, permit, report), /* suppressCancel= */ true);
    }
}
