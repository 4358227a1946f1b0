package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RequestIds;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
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

    /** A permit in flight, and what is known of who holds it. */
    private static final class Holding {
        final Lease lease;

        /** Its caller, if it was sent to only one. Only that caller can know that it is unused. */
        @Nullable
        Caller soleHolder;

        /** Whether an earlier owner granted it, and nobody has asked for it since. It may never have arrived. */
        boolean unconfirmed;

        Holding(Lease lease) {
            this.lease = lease;
        }
    }

    private final Map<String, Holding> inFlight = new HashMap<>();
    private final NavigableSet<Lease> byExpiry = new TreeSet<>(Leases::compareExpiry);

    /** In the order of their reports, which is nearly the order in which they may be forgotten. */
    private final Map<String, Lease> reported = new LinkedHashMap<>();

    /** The latest leases that expired unreported. They are kept for calls that outlast their leases. */
    private final Map<String, Lease> expired = new LinkedHashMap<>();

    /** The latest of the expired leases. They stay in the store, so that any owner can settle a late report. */
    private final Set<String> expiredInStore = new LinkedHashSet<>();

    private final DeltaBuilder<Lease> changes = new DeltaBuilder<>();

    /** The unconfirmed permits that are known never to have been sent. */
    private Set<String> unsent = Set.of();

    private long unsentEndAt = Moment.NEVER;

    /** No reported permit is forgotten before this time, unless there are too many. */
    private long forgetAt = Moment.NEVER;

    Leases(Collection<Lease> stored) {
        stored.stream().sorted(Leases::compareExpiry).forEach(this::index);
        inFlight.values().forEach(holding -> holding.unconfirmed = true);
    }

    private static int compareExpiry(Lease one, Lease other) {
        int byTime = Long.compare(one.expires().nanos(), other.expires().nanos());
        return byTime != 0 ? byTime : one.id().compareTo(other.id());
    }

    /** The permit in flight with this id. */
    @Nullable
    Lease find(String id) {
        Holding holding = inFlight.get(id);
        return holding == null ? null : holding.lease;
    }

    /** Adds the lease, or replaces the one with its id. */
    void put(Lease lease) {
        String id = lease.id();
        Holding before = removeInFlight(id);
        expired.remove(id);
        if (before != null || reported.remove(id) != null || expiredInStore.remove(id)) {
            changes.updated(id, lease);
        } else {
            changes.added(id, lease);
        }
        index(lease);
        if (before != null && before.soleHolder != null && !lease.reported()) {
            sentOnlyTo(lease, before.soleHolder);
        }
    }

    /** Forgets a permit in flight. */
    void remove(Lease lease) {
        removeInFlight(lease.id());
        changes.removed(lease.id());
    }

    void sentOnlyTo(Lease lease, Caller caller) {
        holdingOf(lease).soleHolder = caller;
    }

    void sentAgainTo(Lease lease, Caller caller) {
        Holding holding = holdingOf(lease);
        holding.unconfirmed = false;
        if (!caller.equals(holding.soleHolder)) {
            holding.soleHolder = null;
        }
    }

    boolean isHeldOnlyBy(Lease lease, Caller caller) {
        return caller.equals(holdingOf(lease).soleHolder);
    }

    /** Like {@link #find}, but also among those that are reported or have expired. */
    @Nullable
    Lease findForReport(String id) {
        Lease lease = find(id);
        return lease != null ? lease : reported.getOrDefault(id, expired.get(id));
    }

    void markReported(Lease lease, Moment now) {
        Moment repeatsEnd = now.plus(REPORT_RETRY_WINDOW);
        put(lease.asReported(lease.expires().nanos() > repeatsEnd.nanos() ? lease.expires() : repeatsEnd));
    }

    boolean isUnconfirmed(Lease lease) {
        return holdingOf(lease).unconfirmed;
    }

    void endUnconfirmed(Moment now) {
        endIfUnconfirmed(List.copyOf(inFlight.keySet()), now);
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
            Lease lease = byExpiry.first();
            removeInFlight(lease.id());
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
        if (now >= forgetAt || reported.size() > MAX_ENDED_KEPT) {
            forgetOldReports(now);
        }
    }

    private void forgetOldReports(long now) {
        forgetAt = Moment.NEVER;
        for (Iterator<Lease> oldestFirst = reported.values().iterator(); oldestFirst.hasNext(); ) {
            Lease lease = oldestFirst.next();
            if (lease.expires().nanos() > now && reported.size() <= MAX_ENDED_KEPT) {
                forgetAt = lease.expires().nanos();
                return;
            }
            oldestFirst.remove();
            changes.removed(lease.id());
        }
    }

    /** When the next permit in flight expires. */
    long nextExpiry() {
        return inFlight.isEmpty() ? Moment.NEVER : byExpiry.first().expires().nanos();
    }

    /** When the oldest permit that may yet be reported was granted. This scans all unreported leases. */
    long oldestUnreported(long now) {
        Stream<Lease> late =
                expired.values().stream().filter(lease -> now - lease.expires().nanos() < MAX_REPORT_DELAY);
        return Stream.concat(byExpiry.stream(), late)
                .mapToLong(lease -> lease.granted().nanos())
                .min()
                .orElse(now);
    }

    /** Returns a copy of the permits in flight that pass the test. */
    List<Lease> inFlightWhere(Predicate<Lease> test) {
        return byExpiry.stream().filter(test).toList();
    }

    int inFlight() {
        return inFlight.size();
    }

    /** At thousands a second, permits granted and reported since the last write would make up most of this one. */
    Delta<Lease> drain() {
        changes.skipIfOver(CHANGES_ALWAYS_STORED, Lease::reported);
        return changes.drain();
    }

    /**
     * Forgets the permits that were granted and reported since the last write. A proxied one is kept, since its true
     * cost may still come, and so is a child's claim, which may stand for a proxied one.
     */
    void forgetUnstoredReports() {
        for (Lease lease : changes.neverStored()) {
            if (lease.reported()
                    && !RequestIds.isProxied(lease.id())
                    && !lease.place().isClaim()) {
                reported.remove(lease.id());
                changes.removed(lease.id());
            }
        }
    }

    DeltaBuilder<Lease> changes() {
        return changes;
    }

    private void index(Lease lease) {
        if (lease.reported()) {
            reported.put(lease.id(), lease);
            forgetAt = Math.min(forgetAt, lease.expires().nanos());
        } else {
            inFlight.put(lease.id(), new Holding(lease));
            byExpiry.add(lease);
        }
    }

    private @Nullable Holding removeInFlight(String id) {
        Holding holding = inFlight.remove(id);
        if (holding != null) {
            byExpiry.remove(holding.lease);
        }
        return holding;
    }

    private Holding holdingOf(Lease lease) {
        return requireNonNull(inFlight.get(lease.id()), "the permit is not in flight");
    }
}
