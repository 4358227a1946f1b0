package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A partition's most refused keys, since it started and lately, in bounded memory. They are only for display. */
final class TopOffenders {
    private static final int MAX_TRACKED = 128;
    private static final long MINUTE = Duration.ofMinutes(1).toNanos();

    /** The recent refusals are those of this many whole minutes, and of the current one. */
    private static final int RECENT_MINUTES = 5;

    private final Map<String, Long> sinceStart = new HashMap<>();
    private final NavigableMap<Long, Map<String, Long>> byMinute = new TreeMap<>();

    void refused(String key, Moment now) {
        count(key, sinceStart);
        count(key, recent(now).computeIfAbsent(Math.floorDiv(now.nanos(), MINUTE), minute -> new HashMap<>()));
    }

    /** Updates a Misra-Gries summary: a key with over 1/129 of all refusals is in it, and no count is too high. */
    private static void count(String key, Map<String, Long> refusals) {
        refusals.merge(key, 1L, Long::sum);
        if (refusals.size() > MAX_TRACKED) {
            refusals.replaceAll((each, count) -> count - 1);
            refusals.values().removeIf(count -> count == 0);
        }
    }

    List<ThrottleSummary.Refused> sinceStart() {
        return listed(sinceStart);
    }

    List<ThrottleSummary.Refused> lately(Moment now) {
        Map<String, Long> sums = new HashMap<>();
        recent(now).values().forEach(minute -> minute.forEach((key, count) -> sums.merge(key, count, Long::sum)));
        return listed(sums);
    }

    private Map<Long, Map<String, Long>> recent(Moment now) {
        while (!byMinute.isEmpty() && byMinute.firstKey() < Math.floorDiv(now.nanos(), MINUTE) - RECENT_MINUTES) {
            byMinute.pollFirstEntry();
        }
        return byMinute;
    }

    private static List<ThrottleSummary.Refused> listed(Map<String, Long> refusals) {
        return refusals.entrySet().stream()
                .map(each -> new ThrottleSummary.Refused(each.getKey(), each.getValue()))
                .toList();
    }
}
