package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Limit;
import dev.pulsegate.Shift;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.time.zone.ZoneOffsetTransition;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Selects the limits of a tier that apply at a given time. They have no margin, and an unlimited tier has none. */
final class TierSchedule {
    private final List<Limit> usual;
    private final Map<Shift, List<Limit>> shifts = new LinkedHashMap<>();

    /** The lists of limits that may apply at one time or another. */
    final List<List<Limit>> allLimits;

    /** In nanoseconds, the longest that a new key's bucket takes to fill. It is zero if all buckets start full. */
    final long longestFirstFill;

    TierSchedule(Tier tier) {
        usual = withoutMargins(tier);
        tier.schedule().forEach(shift -> shifts.putIfAbsent(shift, withoutMargins(shift.tier())));
        allLimits = Stream.concat(Stream.of(usual), shifts.values().stream()).toList();
        longestFirstFill = allLimits.stream()
                .flatMap(List::stream)
                .mapToLong(KeyCounters::firstFill)
                .max()
                .orElse(0);
    }

    private static List<Limit> withoutMargins(Tier tier) {
        return tier.limits().stream()
                .map(limit -> limit.margin().isZero() ? limit : limit.withMargin(Duration.ZERO))
                .toList();
    }

    List<Limit> limitsAt(Instant time) {
        for (Map.Entry<Shift, List<Limit>> shift : shifts.entrySet()) {
            if (covers(shift.getKey(), time.atZone(shift.getKey().zone()))) {
                return shift.getValue();
            }
        }
        return usual;
    }

    private static boolean covers(Shift shift, ZonedDateTime time) {
        boolean begun = shift.days().contains(time.getDayOfWeek())
                && !time.toLocalTime().isBefore(shift.from());
        boolean beforeItsEnd = time.toLocalTime().isBefore(shift.to());
        if (shift.to().isAfter(shift.from())) {
            return begun && beforeItsEnd;
        }
        return begun
                || (beforeItsEnd && shift.days().contains(time.getDayOfWeek().minus(1)));
    }

    /** The first time after this one, and before {@code latest}, at which other limits apply. */
    Optional<Instant> changeBetween(Instant time, Instant latest) {
        if (shifts.isEmpty()) {
            return Optional.empty();
        }
        List<Limit> current = limitsAt(time);
        return shifts.keySet().stream()
                .flatMap(shift -> edgesOf(shift, time, latest))
                .filter(edge -> edge.isAfter(time) && edge.isBefore(latest))
                .sorted()
                .filter(edge -> !limitsAt(edge).equals(current))
                .findFirst();
    }

    private static Stream<Instant> edgesOf(Shift shift, Instant from, Instant to) {
        LocalDate today = LocalDate.ofInstant(from, shift.zone());
        Stream<Instant> ends = today.datesUntil(
                        LocalDate.ofInstant(to, shift.zone()).plusDays(1))
                .limit(DayOfWeek.values().length + 1L)
                .flatMap(day -> Stream.of(day.atTime(shift.from()), day.atTime(shift.to())))
                .map(local -> local.atZone(shift.zone()))
                .flatMap(end -> Stream.of(
                        end.toInstant(), end.withLaterOffsetAtOverlap().toInstant()));
        // A change of clocks can jump into a shift, or out of it.
        Stream<Instant> clockChange =
                Stream.ofNullable(shift.zone().getRules().nextTransition(from)).map(ZoneOffsetTransition::getInstant);
        return Stream.concat(ends, clockChange);
    }
}
