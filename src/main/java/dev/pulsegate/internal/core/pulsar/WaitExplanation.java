package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Limit;
import dev.pulsegate.ResourceState.Learned;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.LearnedRecord;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.Pacing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Names what holds the head of the line, for people to read. Of several things it is the one that holds longest. */
final class WaitExplanation {
    /** A permit that fell due within this time is still waiting for its pulse. */
    private static final long PULSE_DELAY = Duration.ofMillis(100).toNanos();

    private record Hold(long until, String text) {}

    private WaitExplanation() {}

    /** Empty when nobody waits. */
    static Optional<String> describe(PulsarState books, Moment now) {
        Waiter head = books.line.head();
        if (head == null) {
            return Optional.empty();
        }
        if (books.mode instanceof PulsarMode.Sleeping) {
            return Optional.of("a sleep" + reasonOf(books.mode));
        }
        // With nothing else in the way, a permit waits for a write, or for an earlier owner's allowance to end.
        List<Hold> holds = new ArrayList<>(List.of(new Hold(now.nanos() - PULSE_DELAY, "the database")));
        holds.add(new Hold(books.mode.cuts().resumeAt(), "a pause after refusals" + reasonOf(books.mode)));
        holds.add(new Hold(books.learned().singleCallUntil(), "the report of the first call"));
        inFlight(books, now).ifPresent(holds::add);
        room(books, books.costOf(head.place), now).ifPresent(holds::add);
        books.meter
                .pacing()
                .longestHold(books.demandOf(head), books.caps(now), now)
                .ifPresent(pace -> holds.add(new Hold(pace.until(), nameOf(pace, books, now))));
        return holds.stream().max(Comparator.comparingLong(Hold::until)).map(Hold::text);
    }

    private static Optional<Hold> room(PulsarState books, Cost cost, Moment now) {
        long until = books.roomAt(cost, now);
        Optional<String> name = until == books.meter.roomAt(cost, now)
                ? books.meter.fullest(cost, now).map(WaitExplanation::nameOf)
                : books.learned()
                        .fullest(cost.plain(), cost.units(), now.nanos())
                        .map(WaitExplanation::nameOf);
        return name.filter(text -> until > now.nanos()).map(text -> new Hold(until, text));
    }

    private static Optional<Hold> inFlight(PulsarState books, Moment now) {
        int most = books.learned().maxInFlight(books.mode.cuts(), now.nanos());
        if (books.leases.inFlight() < most) {
            return Optional.empty();
        }
        String kind = most == books.policy.maxInFlight().orElse(0) ? "the limit" : "the learned limit";
        return Optional.of(new Hold(
                books.leases.nextExpiry(), kind + " of " + most + (most == 1 ? " call" : " calls") + " in flight"));
    }

    private static String nameOf(Pacing.Hold pace, PulsarState books, Moment now) {
        return pace.limit()
                .map(WaitExplanation::nameOf)
                .or(() -> books.learned()
                        .slowest(pace.unit(), books.mode.cuts(), now.nanos())
                        .map(WaitExplanation::nameOf))
                .orElse("the rate learned so far");
    }

    private static String nameOf(Limit limit) {
        return "the limit " + limit;
    }

    private static String nameOf(Learned limit) {
        return (limit.from() == Learned.Source.STATED ? "the stated limit " : "the learned limit ")
                + limit.rate().orElseThrow()
                + (limit.of().equals(LearnedRecord.COST) ? "" : " of " + limit.of());
    }

    private static String reasonOf(PulsarMode mode) {
        return mode.cause()
                .reason()
                .map(reason -> ": " + Preconditions.oneLine(reason))
                .orElse("");
    }
}
