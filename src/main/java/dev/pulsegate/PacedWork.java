package dev.pulsegate;

import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Acquires a permit, runs the caller's work and reports the result, for every implementation of {@link Resource}. */
final class PacedWork {
    private static final Logger LOG = LoggerFactory.getLogger(Resource.class);

    private PacedWork() {}

    static <T extends @Nullable Object, E extends Exception> T call(
            Resource resource, Request request, Resource.Work<T, E> work, Function<? super T, Report> toReport)
            throws E {
        Permit permit = resource.acquire(request);
        Report report = Report.failed();
        try {
            T result = work.run();
            report = toReport.apply(result);
            return result;
        } finally {
            report(resource, permit, report).toCompletableFuture().join();
        }
    }

    static <T extends @Nullable Object> CompletionStage<T> callAsync(
            Resource resource,
            Request request,
            Supplier<? extends CompletionStage<T>> work,
            Function<? super T, Report> toReport) {
        CompletionStage<Permit> acquired = resource.acquireAsync(request);
        CompletionStage<T> called = acquired.thenCompose(permit -> {
            CompletionStage<T> result = acquired.thenCompose(same -> work.get());
            CompletionStage<Report> reportOfResult = result.thenApply(toReport);
            return reportOfResult
                    .exceptionally(failure -> Report.failed())
                    .thenCompose(report -> report(resource, permit, report))
                    .thenCompose(reported -> reportOfResult)
                    .thenCompose(report -> result);
        });
        // Cancelling the returned stage also takes the request out of the line.
        called.whenComplete((result, failure) -> acquired.toCompletableFuture().cancel(false));
        return called;
    }

    private static CompletionStage<Void> report(Resource resource, Permit permit, Report report) {
        return resource.reportAsync(permit, report).exceptionally(failure -> {
            LOG.warn("{}: {} was not delivered: {}", resource.name(), report, failure.getMessage());
            return null;
        });
    }
}
