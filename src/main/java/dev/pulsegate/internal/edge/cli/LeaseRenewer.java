package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.concurrent.Threads;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Renews a permit's lease while a command runs. If the lease ends anyway, the command continues, because its work is
 * half done.
 */
final class LeaseRenewer {
    /** With several renewals per lease, one may fail and the lease still holds. */
    private static final int RENEWALS_PER_LEASE = 3;

    private static final long MIN_DELAY_MILLIS = 20;
    private static final long RETRY_DELAY_MILLIS = 500;

    private final ScheduledExecutorService timer = Threads.scheduler("renewal");
    private final long receivedAt = System.nanoTime();
    private final Resource resource;
    private final Permit permit;
    private final BooleanSupplier needed;
    private final Consumer<String> warnings;
    private boolean failing;

    LeaseRenewer(Resource resource, Permit permit, BooleanSupplier needed, Consumer<String> warnings) {
        this.resource = resource;
        this.permit = permit;
        this.needed = needed;
        this.warnings = warnings;
    }

    void start() {
        renewBefore(permit.expiresAt());
    }

    /** Measures the time left from the grant, since this machine's clock may differ from the server's. */
    private void renewBefore(Instant end) {
        Duration left = Duration.between(permit.grantedAt(), end).minusNanos(System.nanoTime() - receivedAt);
        renewIn(Math.max(MIN_DELAY_MILLIS, left.toMillis() / RENEWALS_PER_LEASE));
    }

    private void renewIn(long millis) {
        var unused = timer.schedule(this::renew, millis, TimeUnit.MILLISECONDS);
    }

    private void renew() {
        try {
            if (needed.getAsBoolean()) {
                renewBefore(resource.renew(permit.id()).expiresAt());
                failing = false;
            }
        } catch (RefusedException e) {
            if (!failing && needed.getAsBoolean()) {
                warnings.accept("the lease was not renewed: " + e.getMessage());
            }
            failing = true;
            if (e.reason() == Refusal.Reason.UNAVAILABLE) {
                renewIn(RETRY_DELAY_MILLIS);
            }
        }
    }
}
