package dev.pulsegate.internal.core.link;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * All the links of one resource, and the choice of where to claim. A parent is a pool of one.
 *
 * <p>The claims at each link mirror the front of the line, so whichever link grants first serves the first request. A
 * link is left alone while others are expected to serve the front at once. Otherwise several idle members would grant
 * the same request, and all but one of the permits would have to be handed back.
 */
public final class LinkSet {
    /** One more member is asked at once for so many that have stalled, or finding the one free member would be slow. */
    private static final int STALLED_PER_HEDGE = 4;

    /** A refusal quotes no more members than this. */
    private static final int MAX_QUOTED = 3;

    /**
     * A link's permit that has arrived and has not been used yet.
     *
     * @param granted when the link granted it
     * @param arrivedAt when it reached this resource
     * @param payload that of the pool's member
     */
    public record Arrival(Claim claim, LinkPermit permit, Moment granted, long arrivedAt, Optional<String> payload) {}

    private final String resource;
    private final boolean isPool;
    private final LinkClient client;
    private final Supplier<Moment> clock;

    /** The link that has gone longest without granting is first. */
    private final Deque<Link> links = new ArrayDeque<>(1);

    private final Deque<Arrival> arrivals = new ArrayDeque<>(1);

    public LinkSet(String resource, Policy policy, LinkClient client, Supplier<Moment> clock) {
        this.resource = resource;
        this.isPool = !policy.pool().isEmpty();
        this.client = client;
        this.clock = clock;
        Links.of(policy).forEach(name -> links.add(new Link(name, client, clock, this::onPermit)));
    }

    /** The link's clock may differ from this one, but it cannot have granted before the claim or after now. */
    private void onPermit(Link link, Claim claim, long claimedAt, PermitRecord permit) {
        Moment now = clock.get();
        long grantedAt =
                now.nanos() - Duration.between(permit.grantedAt(), now.wall()).toNanos();
        LinkPermit held = LinkPermit.of(link.name, isPool, permit);
        arrivals.add(new Arrival(
                claim,
                held,
                now.at(Math.max(claimedAt, Math.min(now.nanos(), grantedAt))),
                now.nanos(),
                held.member().flatMap(member -> permit.payload())));
        links.remove(link);
        links.add(link);
    }

    /** The permits in hand, in the order of their arrival. The caller removes each that it uses or hands back. */
    public Deque<Arrival> arrivals() {
        return arrivals;
    }

    public void handBack(Arrival unused) {
        client.handBack(unused.permit());
    }

    /** The most requests that can have a claim or a permit at once. */
    public int capacity() {
        int capacity = arrivals.size();
        for (Link link : links) {
            capacity += link.window();
        }
        return capacity;
    }

    /** Makes and withdraws claims to match the requests at the front of the line that lack a permit. */
    public void want(List<Claim> wanted, long now) {
        int expected = 0;
        int stalled = 0;
        for (Link link : links) {
            link.keepOnly(wanted);
            if (link.isStalled(now)) {
                stalled++;
            } else {
                expected += link.openCount();
            }
        }
        int hedges = stalled / STALLED_PER_HEDGE;
        int alike = isPool ? alikeAtTheFront(wanted) : wanted.size();
        boolean allRefuse = isRefused();
        for (Link link : links) {
            if (link.refusal().isPresent() && !allRefuse) {
                continue; // It cannot serve the first request, and a permit for a later one would be handed back.
            }
            if (link.isStalled(now)) {
                link.claimMore(wanted, wanted.size(), now);
            } else if (link.openCount() > 0 || expected < alike + hedges) {
                expected += link.claimMore(wanted, wanted.size() + hedges - expected, now);
            }
        }
    }

    /** Two members can work side by side only on claims that are alike, since both start at the front. */
    private static int alikeAtTheFront(List<Claim> wanted) {
        int count = 0;
        while (count < wanted.size() && wanted.get(count).isLike(wanted.get(0))) {
            count++;
        }
        return count;
    }

    /** Call this while other members are serving or delayed, so that one that was missing is asked again. */
    public void retryRefused(long now) {
        if (!isRefused()) {
            links.forEach(link -> link.retryIfRefused(now));
        }
    }

    /** Withdraws every claim, and hands back every permit. */
    public void close() {
        links.forEach(link -> link.keepOnly(List.of()));
        arrivals.forEach(this::handBack);
        arrivals.clear();
    }

    /** Whether every link has said that it cannot serve the first claim now. */
    public boolean haveAllDeclined() {
        for (Link link : links) {
            if (!link.hasDeclined()) {
                return false;
            }
        }
        return true;
    }

    /** Whether no link is expected to grant at once, and one has left its oldest claim unanswered since this time. */
    public boolean areSilentSince(long time, long now) {
        return links.stream().allMatch(link -> link.isStalled(now))
                && links.stream().anyMatch(link -> link.silentAt() <= time);
    }

    /** When a member falls silent, so that the others must be asked. */
    public long nextSilence(long now) {
        return isPool
                ? links.stream()
                        .mapToLong(Link::silentAt)
                        .filter(at -> at > now)
                        .min()
                        .orElse(Moment.NEVER)
                : Moment.NEVER;
    }

    /** The shortest delay of the first claim, once every link has declined it. */
    public Optional<LinkDelay> delay(Moment now) {
        if (!haveAllDeclined()) {
            return Optional.empty();
        }
        return links.stream()
                .flatMap(link -> link.delay().map(delay -> Map.entry(link.name, delay)).stream())
                .min(Comparator.comparingLong(each -> each.getValue().until()))
                .map(first -> first.getValue().withMessage(describe(first.getKey(), first.getValue(), now)));
    }

    private String describe(String link, LinkDelay delay, Moment now) {
        if (!isPool) {
            return needsParent() + delay.message();
        }
        boolean someRefuse = links.stream().anyMatch(each -> each.refusal().isPresent());
        String noMember = "no member of " + resource + (someRefuse ? " that can serve the first request in line" : "");
        if (delay.until() == Moment.NEVER || delay.reason() == Refusal.Reason.TIMEOUT) {
            return noMember + " is free: " + delay.message();
        }
        Instant free = now.at(delay.until()).wall().truncatedTo(ChronoUnit.MILLIS);
        return noMember + " is free before " + link + " at " + free + ": " + delay.message();
    }

    private boolean isRefused() {
        return haveAllDeclined()
                && links.stream().allMatch(link -> link.refusal().isPresent());
    }

    /** Removes the wanted claims that every link has refused, and returns their refusals by their positions. */
    public SortedMap<Integer, RefusalRecord> takeRefusals() {
        List<Map<Integer, Refusal>> byLink = new ArrayList<>(1);
        for (Link link : links) {
            Map<Integer, Refusal> refusals = link.refusals();
            if (refusals.isEmpty()) {
                return Collections.emptySortedMap();
            }
            byLink.add(refusals);
        }
        SortedMap<Integer, RefusalRecord> combined = new TreeMap<>();
        for (Integer position : byLink.get(0).keySet()) {
            List<Refusal> refusals = byLink.stream()
                    .flatMap(each -> Stream.ofNullable(each.get(position)))
                    .toList();
            if (refusals.size() == links.size()) {
                combined.put(position, combine(refusals));
            }
        }
        links.forEach(link -> link.removeRefused(combined.keySet()));
        return combined;
    }

    private RefusalRecord combine(List<Refusal> refusals) {
        // The refusal that may pass with time goes first, and one for a member that is merely missing goes last.
        Refusal telling = Collections.max(
                refusals,
                Comparator.comparing(Refusal::retryAfter)
                        .thenComparing(refusal -> refusal.reason() != Refusal.Reason.UNKNOWN_RESOURCE));
        String causes = Stream.concat(Stream.of(telling), refusals.stream())
                .map(Refusal::message)
                .distinct()
                .limit(MAX_QUOTED)
                .collect(Collectors.joining("; "));
        String needs = isPool ? resource + " needs one of its members " + names() + ": " : needsParent();
        return new RefusalRecord("", telling.reason(), telling.retryAfter(), needs + causes);
    }

    private String needsParent() {
        return resource + " needs its parent " + names() + ": ";
    }

    private String names() {
        return links.stream().map(link -> link.name).sorted().collect(Collectors.joining(", "));
    }

    /** Names the links in a sentence about what the line waits on. */
    public String describe() {
        return isPool ? "a member of the pool" : "the parent " + names();
    }
}
