package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.time.Duration;
import java.util.List;

/**
 * Finds when a refused check will be admitted, if its key spends nothing until then. By that time the key's ban must be
 * over, and the limits that the schedule has put in force must have room.
 */
final class AdmissionForecast {
    /** A caller rounds its wait up to whole seconds and then needs time to arrive, so the room must last this long. */
    private static final long GRACE = Duration.ofSeconds(2).toNanos();

    /** Within this time, a schedule has put in force all the limits that it ever does. */
    private static final long CYCLE = Duration.ofDays(8).toNanos();

    /** Enough for several cycles of the most shifts. It ends the search if no room ever lasts for the grace. */
    private static final int MAX_STEPS = 2000;

    private final KeyState keyState;
    private final TierSchedule schedule;
    private final long cost;
    private final Moment now;

    AdmissionForecast(KeyState keyState, TierSchedule schedule, long cost, Moment now) {
        this.keyState = keyState;
        this.schedule = schedule;
        this.cost = cost;
        this.now = now;
    }

    /** The time of admission, or {@code otherwise} if the cost never fits. */
    long admittedAt(long otherwise) {
        long unbannedAt = Math.max(now.nanos(), keyState.bannedUntil);
        long at = Moment.NEVER;
        for (List<Limit> limits : schedule.allLimits) {
            at = Math.min(at, roomAt(limits, unbannedAt));
        }
        long roomSince = at;
        long cycleEndsAt = at + CYCLE;
        long earliestRoom = Moment.NEVER;
        for (int step = 0; step < MAX_STEPS && at < Moment.NEVER; step++) {
            long roomAt = roomAt(schedule.limitsAt(now.at(at).wall()), at);
            if (roomAt > at) {
                earliestRoom = Math.min(earliestRoom, roomAt);
                at = changeBetween(at, roomAt);
                if (at > cycleEndsAt) {
                    at = Math.max(at, earliestRoom);
                    cycleEndsAt = at + CYCLE;
                    earliestRoom = Moment.NEVER;
                }
                roomSince = at;
            } else {
                at = changeBetween(at, roomSince + GRACE);
                if (at == roomSince + GRACE) {
                    return roomSince;
                }
            }
        }
        return at < Moment.NEVER ? at : otherwise;
    }

    private long roomAt(List<Limit> limits, long from) {
        if (limits.isEmpty()) {
            return from;
        }
        for (Limit limit : limits) {
            if (cost > limit.burst()) {
                return Moment.NEVER;
            }
        }
        KeyCounters current = keyState.countersUnder(limits, now);
        if (!current.isEstimated()) {
            return Math.max(from, current.peek(cost, now).roomAt());
        }
        Moment then = now.at(from);
        return keyState.forecast(limits, now, then).peek(cost, then).roomAt();
    }

    /** When other limits next apply, or {@code latest} if that comes first. */
    private long changeBetween(long from, long latest) {
        return schedule.changeBetween(now.at(from).wall(), now.at(latest).wall())
                .map(change ->
                        now.nanos() + Duration.between(now.wall(), change).toNanos())
                .orElse(latest);
    }
}
