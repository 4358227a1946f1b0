package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The table of a Pulsar's leases, which makes sure that an id is charged once and a report counts once. */
final class Leases {
    /** A reported permit is remembered only in case something is repeated, which happens soon or never. */
    private static final int MAX_ENDED_KEPT = 10_000;
    /** Reporting is optional and a lease may last for days, so this bound is needed where the policy has none. */
    private static final int MAX_TRACKED_IN_FLIGHT = 200_000;

    /** A call that outlasts its lease is expected to do so by this much at most. */
    private static final long MAX_REPORT_DELAY = Duration.ofMinutes(10).toNanos();

    /** Callers who never report would otherwise fill every snapshot with permits that are long over. */
    private static final int MAX_EXPIRED_STORED = 1000;

    /** Retries of a report end within this time, unless the store is unavailable. */
    private static final Duration REPORT_RETRY_WINDOW = Duration.ofMinutes(1);

    /** A Performer that is still waiting asks again well within this time. */
    private static final Duration UNSENT_TIMEOUT = Duration.ofSeconds(2);

    private static final int CHANGES_ALWAYS_STORED = 500;

    private static final Comparator<Lease> BY_EXPIRY =
            Comparator.<Lease>comparingLong(lease -> lease.expires().nanos()).thenComparing(Lease::id);

    private final Map<String, Lease> byId = new HashMap<>();
    private final NavigableSet<Lease> inFlight = new TreeSet<>(BY_EXPIRY);
    private final NavigableSet<Lease> reported = new TreeSet<>(BY_EXPIRY);
    /** The caller of each permit in flight that was sent to only one. Only that caller can know that it is unused. */
    private final Map<String, Caller> soleHolders = new HashMap<>();

    /** The permits of earlier owners that nobody has renewed or asked for since. They may never have arrived. */
    private final Set<String> unconfirmed = new HashSet<>();

    /** The latest leases that expired unreported. They are kept for calls that outlast their leases. */
    private final Map<String, Lease> expired = new LinkedHashMap<>();

    /** The latest of the expired leases. They stay in the store, so that any owner can settle a late report. */
    private final Set<String> expiredInStore = new LinkedHashSet<>();

    private final DeltaBuilder<Lease> changes = new DeltaBuilder<>();

    /** The unconfirmed permits that are known never to have been sent. */
    private Set<String> unsent = Set.of();

    private long unsentEndAt = Moment.NEVER;

    Leases(Collection<Lease> stored) {
        stored.forEach(this::index);
        inFlight.forEach(lease -> unconfirmed.add(lease.id()));
    }

    /** The permit in flight with this id. */
    @Nullable
    Lease find(String id) {
        Lease lease = byId.get(id);
        return lease == null || lease.reported() ? null : lease;
    }

    /** Adds the lease, or replaces the one with its id. */
    void put(Lease lease) {
        Lease replaced = byId.get(lease.id());
        expired.remove(lease.id());
        unconfirmed.remove(lease.id());
        if (replaced != null) {
            setOf(replaced).remove(replaced);
        }
        if (replaced != null || expiredInStore.remove(lease.id())) {
            changes.updated(lease.id(), lease);
        } else {
            changes.added(lease.id(), lease);
        }
        index(lease);
        if (lease.reported()) {
            soleHolders.remove(lease.id());
        }
    }

    void remove(Lease lease) {
        unindex(lease);
        changes.removed(lease.id());
    }

    void sentOnlyTo(Lease lease, Caller caller) {
        soleHolders.put(lease.id(), caller);
    }

    void sentAgainTo(Lease lease, Caller caller) {
        unconfirmed.remove(lease.id());
        if (!isHeldOnlyBy(lease, caller)) {
            soleHolders.remove(lease.id());
        }
    }

    boolean isHeldOnlyBy(Lease lease, Caller caller) {
        return caller.equals(soleHolders.get(lease.id()));
    }

    /** Like {@link #find}, but also among those that are reported or have expired. */
    @Nullable
    Lease findForReport(String id) {
        return byId.getOrDefault(id, expired.get(id));
    }

    void markReported(Lease lease, Moment now) {
        Moment repeatsEnd = now.plus(REPORT_RETRY_WINDOW);
        put(lease.asReported(lease.expires().nanos() > repeatsEnd.nanos() ? lease.expires() : repeatsEnd));
    }

    boolean isUnconfirmed(Lease lease) {
        return unconfirmed.contains(lease.id());
    }

    void endUnconfirmed(Moment now) {
        endIfUnconfirmed(List.copyOf(unconfirmed), now);
        expire(Integer.MAX_VALUE, now);
    }

    void endUnlessAskedFor(Set<String> ids, Moment now) {
        unsent = ids;
        unsentEndAt = now.plus(UNSENT_TIMEOUT).nanos();
    }

    private void endIfUnconfirmed(Collection<String> ids, Moment now) {
        for (String id : ids) {
            Lease lease = find(id);
            if (lease != null && isUnconfirmed(lease)) {
                put(lease.withExpiry(now));
            }
        }
    }

    void expire(int maxInFlight, Moment at) {
        long now = at.nanos();
        if (now >= unsentEndAt) {
            endIfUnconfirmed(unsent, at);
            unsentEndAt = Moment.NEVER;
        }
        while (nextExpiry() <= now || inFlight.size() > Math.max(maxInFlight, MAX_TRACKED_IN_FLIGHT)) {
            Lease lease = inFlight.first();
            unindex(lease);
            expired.put(lease.id(), lease);
            expiredInStore.add(lease.id());
            if (expiredInStore.size() > MAX_EXPIRED_STORED) {
                String oldest = expiredInStore.iterator().next();
                expiredInStore.remove(oldest);
                changes.removed(oldest);
            }
            if (expired.size() > MAX_ENDED_KEPT) {
                expired.remove(expired.keySet().iterator().next());
            }
        }
        while (!reported.isEmpty()
                && (reported.size() > MAX_ENDED_KEPT
                        || reported.first().expires().nanos() <= now)) {
            remove(reported.first());
        }
    }

    /** When the next permit in flight expires. */
    long nextExpiry() {
        return inFlight.isEmpty() ? Moment.NEVER : inFlight.first().expires().nanos();
    }

    /** When the oldest permit that may yet be reported was granted. This scans all unreported leases. */
    long oldestUnreported(long now) {
        Stream<Lease> late =
                expired.values().stream().filter(lease -> now - lease.expires().nanos() < MAX_REPORT_DELAY);
        return Stream.concat(inFlight.stream(), late)
                .mapToLong(lease -> lease.granted().nanos())
                .min()
                .orElse(now);
    }

    /** Returns a copy of the permits in flight that pass the test. */
    List<Lease> inFlightWhere(Predicate<Lease> test) {
        return inFlight.stream().filter(test).toList();
    }

    int inFlight() {
        return inFlight.size();
    }

    /** At thousands a second, permits granted and reported since the last write would make up most of this one. */
    Delta<Lease> drain() {
        changes.skipIfOver(CHANGES_ALWAYS_STORED, Lease::reported);
        return changes.drain();
    }

    DeltaBuilder<Lease> changes() {
        return changes;
    }

    private void index(Lease lease) {
        byId.put(lease.id(), lease);
        setOf(lease).add(lease);
    }

    private void unindex(Lease lease) {
        byId.remove(lease.id());
        setOf(lease).remove(lease);
        soleHolders.remove(lease.id());
        unconfirmed.remove(lease.id());
    }

    private Set<Lease> setOf(Lease lease) {
        return lease.reported() ? reported : inFlight;
    }
}
