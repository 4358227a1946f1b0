package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.link.Chain;
import dev.pulsegate.internal.core.link.Claim;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.link.LinkDelay;
import dev.pulsegate.internal.core.link.LinkSet;
import dev.pulsegate.internal.core.link.LinkSet.Arrival;
import dev.pulsegate.internal.core.link.Links;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gets the permits of a resource's links for the front of its line. It does nothing for a resource without links.
 *
 * <p>A request is <em>cleared</em> while the resource's own limits have room for it and for all those before it. Only
 * cleared requests have claims, so a resource that has to wait holds nothing of its links'. Each pulse works out afresh
 * which requests are cleared, so a sleep, a new policy, a cancellation or an urgent request needs no rule of its own.
 *
 * <p>A permit bears the time at which the topmost link granted it. Every level had room for it by then, and each level
 * charges it at that time or later. So the times on the permits keep every limit, however long the messages take.
 */
final class Claiming {
    /**
     * A link's permit that has been here for longer than this and the writes that it may wait for is handed back. Its
     * call would reach the upstream among calls that it was not counted with.
     */
    private static final long MAX_HOLD = Duration.ofMillis(200).toNanos();

    /** A request that only a full window keeps from being claimed gets this long before its deadline applies. */
    private static final long MAX_WAIT_FOR_WINDOW = Duration.ofMillis(500).toNanos();

    private static final long DOWN_AFTER_SILENCE = Duration.ofSeconds(1).toNanos();

    private final PulsarState state;
    private final GrantSchedule schedule;
    private final WriteLeadTime leadTime;
    private final Function<Policy, LinkSet> connect;

    private @Nullable LinkSet links;
    private Claimant self;

    private long pulses;
    private long nextCleared = Moment.NEVER;
    private boolean windowFull;

    Claiming(PulsarState state, GrantSchedule schedule, WriteLeadTime leadTime, Function<Policy, LinkSet> connect) {
        this.state = state;
        this.schedule = schedule;
        this.leadTime = leadTime;
        this.connect = connect;
        this.self = claimantAfter(Chain.EMPTY);
        this.links = Links.hasAny(state.policy) ? connect.apply(state.policy) : null;
    }

    private Claimant claimantAfter(Chain below) {
        return new Claimant(below.then(state.name), state.policy.weight());
    }

    /** Claims keep their places unless the links themselves have changed. */
    void onPolicyChanged(Policy before) {
        self = claimantAfter(Chain.EMPTY);
        if (!before.parent().equals(state.policy.parent()) || !before.pool().equals(state.policy.pool())) {
            close();
            links = Links.hasAny(state.policy) ? connect.apply(state.policy) : null;
        }
    }

    void close() {
        if (links != null) {
            links.close();
        }
    }

    boolean isLinked() {
        return links != null;
    }

    /** Call this before granting. {@code refuse} must take a request that every link has refused out of the line. */
    void pulse(Moment now, BiConsumer<LineEntry, RefusalRecord> refuse) {
        if (links == null) {
            return;
        }
        links.retryRefused(now.nanos());
        while (true) {
            List<LineEntry> lacking = matchArrivals(links, clear(links.capacity(), now), now);
            links.want(claimsFor(lacking), now.nanos());
            Map<Integer, RefusalRecord> refusals = links.takeRefusals();
            if (refusals.isEmpty()) {
                return;
            }
            refusals.forEach((position, refusal) -> refuse.accept(lacking.get(position), refusal));
        }
    }

    private List<LineEntry> clear(int most, Moment now) {
        List<LineEntry> cleared = new ArrayList<>(Math.min(most, state.line.presentCount()));
        long previous = pulses++;
        nextCleared = schedule.simulate(now.nanos(), most, now, (entry, at) -> {
            entry.clearedSince = entry.clearedInPulse == previous ? entry.clearedSince : now.nanos();
            entry.clearedInPulse = pulses;
            cleared.add(entry);
        });
        windowFull = cleared.size() == most;
        return cleared;
    }

    /** Hands back the permits that the front of the line cannot use, and returns the requests that lack one. */
    private List<LineEntry> matchArrivals(LinkSet from, List<LineEntry> cleared, Moment now) {
        int matched = 0;
        for (Iterator<Arrival> arrivals = from.arrivals().iterator(); arrivals.hasNext(); ) {
            Arrival next = arrivals.next();
            if (matched < cleared.size() && suits(next, cleared.get(matched), now)) {
                matched++;
            } else {
                arrivals.remove();
                from.handBack(next);
            }
        }
        return cleared.subList(matched, cleared.size());
    }

    private boolean suits(Arrival arrival, LineEntry entry, Moment now) {
        long granted = arrival.granted().nanos();
        // Several members hold a claim for the same request, so a second permit may predate the room for it.
        long earliest = state.policy.pool().isEmpty() ? entry.since : entry.clearedSince;
        return granted >= earliest
                && now.nanos() - arrival.arrivedAt() <= MAX_HOLD + leadTime.nanos()
                && arrival.claim().cost().equals(entry.place.cost())
                && arrival.claim().claimant().chain().levels() > levelsBelow(entry);
    }

    private static int levelsBelow(LineEntry entry) {
        return entry.place.claimant().map(below -> below.chain().levels()).orElse(0);
    }

    private List<Claim> claimsFor(List<LineEntry> entries) {
        List<Claim> claims = new ArrayList<>(entries.size());
        LineEntry head = state.line.head();
        for (LineEntry entry : entries) {
            // When a passed-over priority has its turn, the urgent requests behind it wait for its claim.
            int priority = entry.equals(head) ? state.line.highestPriority() : entry.place.priority();
            Claimant claimant = entry.place
                    .claimant()
                    .map(below -> claimantAfter(below.chain()))
                    .orElse(self);
            claims.add(new Claim(entry.place.cost(), priority, claimant));
        }
        return claims;
    }

    /** The link's permit with which the head can be served now. */
    Optional<Arrival> arrivalFor(LineEntry head, Moment now) {
        return Optional.ofNullable(links == null ? null : links.arrivals().peek())
                .filter(first -> suits(first, head, now));
    }

    /** Call this when the head is served with the result of {@link #arrivalFor}. */
    void onUsed() {
        Arrival used = requireNonNull(links).arrivals().remove();
        used.permit().member().ifPresent(member -> state.memberPayloads.update(member, used.payload()));
    }

    /** The leases of the requests that have their links' permits, and so wait only for a write. */
    List<Lease> readyPermits(Moment now) {
        List<Lease> ready = new ArrayList<>();
        Deque<Arrival> arrivals = requireNonNull(links).arrivals();
        Iterator<Arrival> next = arrivals.iterator();
        schedule.simulate(now.nanos(), arrivals.size(), now, (entry, at) -> {
            Arrival arrival = next.next();
            Moment granted = new Moment(now.nanos(), arrival.granted().wall());
            ready.add(schedule.leaseOf(entry, granted).withLinkPermit(arrival.permit()));
        });
        return ready;
    }

    /** Whether the request may get its permit within a round trip, so that it is too early to refuse it. */
    boolean isAwaitingAnswer(LineEntry entry, Moment now) {
        if (links == null) {
            return false;
        }
        boolean atTheFront =
                entry.clearedInPulse == pulses || (windowFull && now.nanos() - entry.since < MAX_WAIT_FOR_WINDOW);
        return atTheFront && (!links.arrivals().isEmpty() || !links.haveAllDeclined());
    }

    boolean areLinksDown(Moment now) {
        return links != null && links.areSilentSince(now.nanos() - DOWN_AFTER_SILENCE, now.nanos());
    }

    Optional<LinkDelay> delay(Moment now) {
        return links == null ? Optional.empty() : links.delay(now);
    }

    /** Names the links, if the head is cleared and waits for them. */
    Optional<String> describeWait(LineEntry head) {
        return links != null
                        && head.clearedInPulse == pulses
                        && links.arrivals().isEmpty()
                ? Optional.of(links.describe())
                : Optional.empty();
    }

    /** When there may be more to claim, or a permit in hand to use. The links' answers cause pulses of their own. */
    long nextPulse(Moment now) {
        LinkSet set = requireNonNull(links);
        return set.arrivals().isEmpty() ? Math.min(nextCleared, set.nextSilence(now.nanos())) : now.nanos();
    }
}
