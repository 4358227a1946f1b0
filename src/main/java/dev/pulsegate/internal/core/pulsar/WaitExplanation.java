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

/** Describes, for people to read, what delays the head of the line. Of several causes it names the longest. */
final class WaitExplanation {
    /** A permit that fell due within this time is still waiting for its pulse. */
    private static final long PULSE_DELAY = Duration.ofMillis(100).toNanos();

    private record Obstacle(long until, String text) {}

    private WaitExplanation() {}

    /** Empty when nobody waits. */
    static Optional<String> describe(PulsarState state, Claiming claiming, Moment now) {
        LineEntry head = state.line.head();
        if (head == null) {
            return Optional.empty();
        }
        if (state.mode instanceof PulsarMode.Sleeping) {
            return Optional.of("a sleep" + reasonOf(state.mode));
        }
        Optional<String> link = claiming.describeWait(head);
        if (link.isPresent()) {
            boolean sleeps = claiming.delay(now)
                    .filter(delay -> delay.awakeAt() > now.nanos())
                    .isPresent();
            return link.map(name -> sleeps ? name + " to wake" : name);
        }
        // With nothing else in the way, a permit waits for a write, or for an earlier owner's allowance to end.
        List<Obstacle> obstacles = new ArrayList<>(List.of(new Obstacle(now.nanos() - PULSE_DELAY, "the database")));
        obstacles.add(new Obstacle(state.mode.cuts().resumeAt(), "a pause after refusals" + reasonOf(state.mode)));
        obstacles.add(new Obstacle(state.learned().probeCallUntil(), "the report of the first call"));
        inFlight(state, now).ifPresent(obstacles::add);
        room(state, state.costOf(head.place), now).ifPresent(obstacles::add);
        state.limiter
                .pacing()
                .longestHold(state.demandOf(head), state.caps(now), now)
                .ifPresent(pace -> obstacles.add(new Obstacle(pace.until(), nameOf(pace, state, now))));
        return obstacles.stream().max(Comparator.comparingLong(Obstacle::until)).map(Obstacle::text);
    }

    private static Optional<Obstacle> room(PulsarState state, Cost cost, Moment now) {
        long until = state.roomAt(cost, now);
        Optional<String> name = until == state.limiter.roomAt(cost, now)
                ? state.limiter.blockingLimit(cost, now).map(WaitExplanation::nameOf)
                : state.learned()
                        .blockingLimit(cost.plain(), cost.units(), now.nanos())
                        .map(WaitExplanation::nameOf);
        return name.filter(text -> until > now.nanos()).map(text -> new Obstacle(until, text));
    }

    private static Optional<Obstacle> inFlight(PulsarState state, Moment now) {
        int maxInFlight = state.learned().maxInFlight(state.mode.cuts(), now.nanos());
        if (state.leases.inFlight() < maxInFlight) {
            return Optional.empty();
        }
        String kind = maxInFlight == state.policy.maxInFlight().orElse(0) ? "the limit" : "the learned limit";
        return Optional.of(new Obstacle(
                state.leases.nextExpiry(),
                kind + " of " + maxInFlight + (maxInFlight == 1 ? " call" : " calls") + " in flight"));
    }

    private static String nameOf(Pacing.Hold pace, PulsarState state, Moment now) {
        return pace.limit()
                .map(WaitExplanation::nameOf)
                .or(() -> state.learned()
                        .causeOfCap(pace.unit(), state.mode.cuts(), now.nanos())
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
