package dev.pulsegate.internal.actors.entity;

import dev.pulsegate.internal.actors.protocol.EntityId.JournalledId;
import dev.pulsegate.internal.actors.telemetry.NodeTelemetry;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.store.format.UnreadableDataException;
import java.io.NotSerializableException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Counts every failure of the store, but logs only some, since each entity in use fails again several times a second.
 * It also remembers for a while which entities could not read what they had stored.
 */
public final class StoreFailureLog {

    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Pulsar");
    private static final long LOG_INTERVAL = Duration.ofSeconds(5).toNanos();

    /** Longer than a write may hang before it fails. */
    private static final long RECENT_FAILURE_WINDOW = Duration.ofSeconds(15).toNanos();

    private record UnreadableEntity(String why, long until) {}

    private final Clock clock;
    private final NodeTelemetry telemetry;
    private final Consumer<Throwable> onFailure;
    private final Map<JournalledId, UnreadableEntity> unreadable = new ConcurrentHashMap<>();
    private long nextLogAt = Moment.LONG_AGO;
    private volatile long failedAt = Moment.LONG_AGO;

    public StoreFailureLog(Clock clock, NodeTelemetry telemetry, Consumer<Throwable> onFailure) {
        this.onFailure = onFailure;
        this.telemetry = telemetry;
        this.clock = clock;
    }

    public void recordFailure() {
        telemetry.listener().storeFailed();
        failedAt = clock.now().nanos();
    }

    public boolean hasFailedRecently() {
        return clock.now().nanos() - failedAt < RECENT_FAILURE_WINDOW;
    }

    synchronized void storeFailed(JournalledId id, Throwable failure) {
        recordFailure();
        onFailure.accept(failure);
        long now = clock.now().nanos();
        if (isUnreadable(failure)) {
            String why = "what is stored of " + id.encoded() + " cannot be read: " + Causes.rootMessage(failure)
                    + "; upgrade Pulsegate if a newer one wrote it, or restore a backup, or delete it and its usage";
            unreadable.values().removeIf(other -> other.until() <= now);
            if (unreadable.putIfAbsent(
                            id, new UnreadableEntity(why, now + RefusalRecord.RETRY_WHEN_UNREADABLE.toNanos()))
                    == null) {
                LOG.error("Nothing is granted, because {}", why);
            }
        } else if (now >= nextLogAt) {
            nextLogAt = now + LOG_INTERVAL;
            LOG.error("{}: nothing is granted while the store fails: {}", id.encoded(), Causes.rootMessage(failure));
            LOG.debug("The store's failure", failure);
        }
    }

    void restored(JournalledId id) {
        LOG.warn("{}: the database had lost its latest writes, which were stored again from memory", id.encoded());
    }

    /** Pekko throws {@link NotSerializableException} for a row whose serializer it does not know. */
    public static boolean isUnreadable(Throwable failure) {
        return Causes.of(failure)
                .anyMatch(
                        cause -> cause instanceof UnreadableDataException || cause instanceof NotSerializableException);
    }

    /** Returns the refusal for the entity's callers, if its rows have recently been found unreadable. */
    public Optional<RefusalRecord> refusalFor(JournalledId id) {
        return Optional.ofNullable(unreadable.get(id))
                .filter(found -> found.until() > clock.now().nanos())
                .map(found -> RefusalRecord.unreadable(found.why()));
    }

    public void erased(JournalledId id) {
        unreadable.remove(id);
    }
}
