package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;

/**
 * Allows N per calendar period. A call made within the margin of a boundary may reach the upstream on either side of
 * it, so it counts on both. The period only ever moves forward: a wall clock that steps back reopens nothing.
 */
final class CalendarCounter implements Counter {
    private final long count;
    private final Duration period;
    private final Duration margin;
    private final ZoneId zone;
    private final LocalTime resetTime;

    /**
     * When the period last rolled over. It is on the timeline, since a wall clock that has stepped cannot tell which
     * spends the period holds.
     */
    private long rolledOverAt;

    private Instant end;
    private long used;
    /** The part of {@code used} that counts in the next period as well. */
    private long carried;

    CalendarCounter(Limit limit, long rolledOverAt, long endSecond, long used, long carried) {
        this.count = limit.rate().count();
        this.period = limit.rate().period();
        this.margin = limit.margin();
        this.zone = limit.zone();
        this.resetTime = limit.resetTime();
        this.rolledOverAt = rolledOverAt;
        this.end = Instant.ofEpochSecond(endSecond);
        this.used = used;
        this.carried = carried;
    }

    @Override
    public long remaining(Moment now) {
        rollOver(now);
        return Math.max(0, count - used);
    }

    @Override
    public long roomAt(long amount, Moment now) {
        rollOver(now);
        if (used + amount <= count) {
            return now.nanos();
        }
        Instant boundary = carried + amount <= count ? end : endOfPeriod(end);
        return now.nanos() + Duration.between(now.wall(), boundary.plus(margin)).toNanos();
    }

    @Override
    public Instant resetsAt(Moment now) {
        rollOver(now);
        return now.wall().isBefore(end) ? end : end.plus(margin);
    }

    @Override
    public void spend(long amount, Moment at) {
        rollOver(at);
        used += amount;
        carried += isNearTheEnd(at.wall()) ? amount : 0;
    }

    @Override
    public void amend(long change, Moment spentAt, Moment now) {
        rollOver(now);
        if (change > 0) {
            spend(change, now);
        } else if (spentAt.nanos() >= rolledOverAt) {
            boolean wasCarried = isNearTheEnd(spentAt.wall())
                    && isNearTheEnd(now.at(spentAt.nanos()).wall());
            used = Math.max(0, used + change);
            carried = Math.max(0, carried + (wasCarried ? change : 0));
        }
    }

    @Override
    public void refund(long amount, Moment now) {
        rollOver(now);
        used = Math.max(0, used - amount);
        carried = Math.min(carried, used);
    }

    @Override
    public void replay(SpendLog history, Moment now) {
        for (int i = 0; i < history.size(); i++) {
            spend(history.amount(i), now.at(history.time(i)));
        }
    }

    @Override
    public long[] image() {
        return new long[] {rolledOverAt, end.getEpochSecond(), used, carried};
    }

    private boolean isNearTheEnd(Instant time) {
        return !time.isBefore(end.minus(margin));
    }

    private void rollOver(Moment now) {
        if (!now.wall().isBefore(end.plus(margin))) {
            used = startOfPeriod(now.wall()).equals(end) ? carried : 0;
            carried = 0;
            rolledOverAt = now.nanos();
            end = endOfPeriod(now.wall());
        }
    }

    private Instant startOfPeriod(Instant time) {
        // Hours and minutes go by the offset in force, so that an hour which a change of clocks repeats is two hours.
        return unit().isDateBased()
                ? resetOn(firstDayOfPeriod(time))
                : OffsetDateTime.ofInstant(time, zone).truncatedTo(unit()).toInstant();
    }

    private Instant endOfPeriod(Instant time) {
        return unit().isDateBased()
                ? resetOn(firstDayOfPeriod(time).plus(1, unit()))
                : startOfPeriod(time).plus(period);
    }

    private LocalDate firstDayOfPeriod(Instant time) {
        LocalDate day = LocalDate.ofInstant(time, zone);
        while (time.isBefore(resetOn(day))) {
            day = day.minusDays(1);
        }
        return switch (unit()) {
            case YEARS -> day.withDayOfYear(1);
            case MONTHS -> day.withDayOfMonth(1);
            case WEEKS -> day.with(DayOfWeek.MONDAY);
            default -> day;
        };
    }

    /** A reset time that a change of clocks skips comes that much later, and one that it repeats counts once. */
    private Instant resetOn(LocalDate day) {
        return day.atTime(resetTime).atZone(zone).toInstant();
    }

    private ChronoUnit unit() {
        return switch ((int) period.toDays()) {
            case 0 -> period.toHours() == 0 ? ChronoUnit.MINUTES : ChronoUnit.HOURS;
            case 1 -> ChronoUnit.DAYS;
            case 7 -> ChronoUnit.WEEKS;
            case 31 -> ChronoUnit.MONTHS;
            default -> ChronoUnit.YEARS;
        };
    }
}
