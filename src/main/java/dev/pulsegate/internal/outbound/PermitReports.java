package dev.pulsegate.internal.outbound;

import dev.pulsegate.Permit;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends the report of a call whose caller gets its result even if the report cannot be delivered. */
public final class PermitReports {
    private static final Logger LOG = LoggerFactory.getLogger(Resource.class);

    private PermitReports() {}

    /** Completes with whether the report was delivered. Never fails. */
    public static CompletableFuture<Boolean> send(Resource resource, Permit permit, Report report) {
        return resource.reportAsync(permit, report).toCompletableFuture().handle((done, failure) -> {
            if (failure != null) {
                LOG.warn("{}: {} was not delivered: {}", resource.name(), report, failure.getMessage());
            }
            return failure == null;
        });
    }
}
