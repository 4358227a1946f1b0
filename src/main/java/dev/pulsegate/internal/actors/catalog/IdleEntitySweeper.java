package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.Policy;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.actors.entity.EntityServices;
import dev.pulsegate.internal.actors.protocol.EntityId;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.store.PolicyTable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Periodically starts idle entities so that they can delete state that has expired. A template's resource that was
 * passivated with quota spent is started once that quota must be back. It then finds itself empty and is erased, unless
 * it has a policy of its own. The partitions of throttles are started too, since after a restart they would otherwise
 * keep their expired keys until the next check.
 */
public final class IdleEntitySweeper implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Store");
    private static final int PAGE_SIZE = 200;
    /** Keeps a sweep from competing with real work. */
    private static final Duration PAUSE_BETWEEN_PAGES = Duration.ofMillis(500);
    /**
     * The shortest idle time for a policy that learns, which does not state the periods of its resources' limits.
     * Without it, every sweep would start each of those resources, only to find that it still has state to keep. Most
     * limits span a day or less.
     */
    private static final Duration LEARNING_IDLE = Duration.ofDays(1);

    private final PolicyCatalog<Policy, TemplateIndex> templates;
    private final PolicyCatalog<ThrottlePolicy, ThrottleIndex> throttles;
    private final EntityServices services;
    private final Consumer<EntityId> wake;
    private final ScheduledExecutorService thread = Threads.scheduler("sweeper");

    /** It sweeps only while {@code shouldSweep}, since one coordinator is enough. */
    public IdleEntitySweeper(
            PolicyCatalog<Policy, TemplateIndex> templates,
            PolicyCatalog<ThrottlePolicy, ThrottleIndex> throttles,
            EntityServices services,
            BooleanSupplier shouldSweep,
            Consumer<EntityId> wake) {
        this.templates = templates;
        this.throttles = throttles;

        this.services = services;
        this.wake = wake;
        long intervalMillis = services.passivateAfter().multipliedBy(5).toMillis();
        var unused = thread.scheduleWithFixedDelay(
                () -> sweep(shouldSweep), intervalMillis, intervalMillis, TimeUnit.MILLISECONDS);
    }

    private void sweep(BooleanSupplier shouldSweep) {
        if (!shouldSweep.getAsBoolean()) {
            return;
        }
        try {
            for (PolicyTable.Row<Policy> row : templates.rows().values()) {
                sweep(row);
            }
            for (String throttle : throttles.rows().keySet()) {
                PartitionId.allOf(throttle).forEach(wake);
                Thread.sleep(PAUSE_BETWEEN_PAGES.toMillis());
            }
        } catch (CompletionException e) {
            LOG.debug("The sweep is put off until the database is back", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void sweep(PolicyTable.Row<Policy> row) throws InterruptedException {
        Duration idle = row.policy().map(IdleEntitySweeper::idleBeforeWaking).orElse(Duration.ZERO);
        Instant since = services.clock().now().wall().minus(idle).minus(services.passivateAfter());
        for (String after = ""; ; Thread.sleep(PAUSE_BETWEEN_PAGES.toMillis())) {
            List<String> names = services.journal()
                    .unusedSince(since, TemplateIndex.prefixOf(row.name()), after, PAGE_SIZE)
                    .toCompletableFuture()
                    .join();
            // A resource that matches a longer prefix is left to that template's sweep.
            names.stream()
                    .filter(name -> templates
                            .view()
                            .of(name)
                            .map(Template::name)
                            .filter(other -> !other.equals(row.name()))
                            .isEmpty())
                    .map(PulsarId::new)
                    .forEach(wake);
            if (names.size() < PAGE_SIZE) {
                return;
            }
            after = names.get(PAGE_SIZE - 1);
        }
    }

    /** How long a resource with this policy must have been unused before a sweep wakes it. */
    static Duration idleBeforeWaking(Policy policy) {
        return policy.limits().stream()
                .map(limit -> limit.rate().period())
                .reduce(policy.learns() ? LEARNING_IDLE : Duration.ZERO, (a, b) -> a.compareTo(b) > 0 ? a : b);
    }

    @Override
    public void close() {
        thread.shutdownNow();
    }
}
