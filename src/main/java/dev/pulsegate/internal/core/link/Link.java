package dev.pulsegate.internal.core.link;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.text.LinkNames;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The claims that one resource has at one of its links, oldest first, and what the link has said about them. */
final class Link {
    /** Enough that a slow link still has the next claim in line when it grants one. */
    private static final int MIN_WINDOW = 4;

    private static final int MAX_WINDOW = 2048;

    /** The window is twice the answers of this span, so it doubles with each round trip until the link is kept busy. */
    private static final long RATE_SPAN = Duration.ofMillis(50).toNanos();

    /** A member that has said nothing for this long may be failing over, so its pool turns to the others. */
    private static final long MAX_SILENCE = Duration.ofMillis(250).toNanos();

    /** A refused claim is made again after this long, when an overload may be over or the link may have changed. */
    private static final long RETRY_AFTER = Duration.ofSeconds(1).toNanos();

    interface PermitListener {
        void onPermit(Link link, Claim claim, long claimedAt, PermitRecord permit);
    }

    private final class OpenClaim implements LinkClient.ClaimListener {
        final Claim claim;
        final long madeAt;
        final LinkClient.SentClaim sent;

        @Nullable
        LinkDelay delay;

        @Nullable
        Refusal refusal;

        boolean withdrawn;

        OpenClaim(Claim claim, long now) {
            this.claim = claim;
            this.madeAt = now;
            if (LinkNames.hasPlaceholder(name)) {
                this.sent = () -> {};
                this.refusal = RefusalRecord.permanent(
                        "",
                        Refusal.Reason.UNKNOWN_RESOURCE,
                        "the name " + claim.claimant().name() + " has too few parts, or parts too long, to fill in "
                                + name);
            } else {
                this.sent = client.claim(name, claim, this);
            }
        }

        @Override
        public void onDelay(Delay notice) {
            delay = LinkDelay.of(notice, claim.cost(), clock.get());
            batchSize = notice.batchSize();
        }

        @Override
        public void onAnswer(Answer answer) {
            if (withdrawn) {
                return;
            }
            if (RefusalRecord.isTransient(answer)) {
                open.remove(this);
                pausedUntil = clock.get().nanos() + RETRY_AFTER;
                return;
            }
            countAnswer(clock.get().nanos());
            if (answer instanceof PermitRecord permit) {
                open.remove(this);
                listener.onPermit(Link.this, claim, madeAt, permit);
            } else {
                refusal = (Refusal) answer;
            }
        }

        void withdraw() {
            withdrawn = true;
            if (refusal == null) {
                sent.withdraw();
            }
        }
    }

    final String name;

    private final LinkClient client;
    private final Supplier<Moment> clock;
    private final PermitListener listener;
    private final Deque<OpenClaim> open = new ArrayDeque<>(MIN_WINDOW);

    private long spanBegan = Moment.LONG_AGO;
    private long pausedUntil = Moment.LONG_AGO;
    private int answersInSpan;
    private int answersInLastSpan;
    private long batchSize;

    Link(String name, LinkClient client, Supplier<Moment> clock, PermitListener listener) {
        this.name = name;
        this.client = client;
        this.clock = clock;
        this.listener = listener;
    }

    /** A span begins with an answer, so a link that grants in bursts is judged by its last burst. */
    private void countAnswer(long now) {
        if (now - spanBegan > RATE_SPAN) {
            spanBegan = now;
            answersInLastSpan = answersInSpan;
            answersInSpan = 0;
        }
        answersInSpan++;
    }

    /** How many claims may be open at once. */
    int window() {
        long needed = Math.max(batchSize, 2L * Math.max(answersInSpan, answersInLastSpan));
        return (int) Math.min(MAX_WINDOW, Math.max(MIN_WINDOW, needed));
    }

    int openCount() {
        return open.size();
    }

    /** Withdraws claims until those that are left are like the first of the wanted ones, in their order. */
    void keepOnly(List<Claim> wanted) {
        int matched = 0;
        for (Iterator<OpenClaim> claims = open.iterator(); claims.hasNext(); ) {
            OpenClaim next = claims.next();
            if (matched < wanted.size() && next.claim.isLike(wanted.get(matched))) {
                matched++;
            } else {
                claims.remove();
                next.withdraw();
            }
        }
    }

    /** Makes up to {@code most} more of the wanted claims, and returns how many it made. */
    int claimMore(List<Claim> wanted, int most, long now) {
        if (now < pausedUntil) {
            return 0;
        }
        int count = Math.max(0, Math.min(most, Math.min(window(), wanted.size()) - open.size()));
        for (int i = 0; i < count; i++) {
            open.add(new OpenClaim(wanted.get(open.size()), now));
        }
        return count;
    }

    /** Withdraws all claims if the oldest was refused a while ago. */
    void retryIfRefused(long now) {
        if (refusal().isPresent() && now - open.element().madeAt > RETRY_AFTER) {
            keepOnly(List.of());
        }
    }

    Optional<LinkDelay> delay() {
        return Optional.ofNullable(open.peek())
                .filter(oldest -> oldest.refusal == null)
                .map(oldest -> oldest.delay);
    }

    Optional<Refusal> refusal() {
        return Optional.ofNullable(open.peek()).map(oldest -> oldest.refusal);
    }

    /** The refusals that the open claims have got, by their positions. */
    Map<Integer, Refusal> refusals() {
        Map<Integer, Refusal> refusals = new HashMap<>();
        int position = 0;
        for (OpenClaim claim : open) {
            if (claim.refusal != null) {
                refusals.put(position, claim.refusal);
            }
            position++;
        }
        return refusals;
    }

    void removeRefused(Set<Integer> positions) {
        Iterator<OpenClaim> claims = open.iterator();
        for (int position = 0; claims.hasNext(); position++) {
            claims.next();
            if (positions.contains(position)) {
                claims.remove();
            }
        }
    }

    /** Whether the link has said that it cannot serve the oldest claim now. */
    boolean hasDeclined() {
        OpenClaim oldest = open.peek();
        return oldest != null && (oldest.delay != null || oldest.refusal != null);
    }

    /** When the link counts as silent, unless it answers first. */
    long silentAt() {
        return open.isEmpty() || hasDeclined() ? Moment.NEVER : open.element().madeAt + MAX_SILENCE;
    }

    /** Whether no permit is expected from the link at once. */
    boolean isStalled(long now) {
        return hasDeclined() || silentAt() <= now || now < pausedUntil;
    }
}
