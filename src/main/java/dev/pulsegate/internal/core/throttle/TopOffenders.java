package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;

/** A partition's most refused keys and its latest bans, in bounded memory. They are only for display. */
final class TopOffenders {
    private static final int MAX_TRACKED = 128;

    private final Map<String, Long> refusals = new HashMap<>();
    private final Map<String, Long> bans = new LinkedHashMap<>();

    /** Updates a Misra-Gries summary: a key with over 1/129 of all refusals is in it, and no count is too high. */
    void refused(String key) {
        refusals.merge(key, 1L, Long::sum);
        if (refusals.size() > MAX_TRACKED) {
            refusals.replaceAll((each, count) -> count - 1);
            refusals.values().removeIf(count -> count == 0);
        }
    }

    void banned(String key, long until) {
        bans.remove(key);
        bans.put(key, until);
        if (bans.size() > MAX_TRACKED) {
            bans.remove(bans.keySet().iterator().next());
        }
    }

    void unbanned(String key) {
        bans.remove(key);
    }

    ThrottleSummary summary(long keys, ThrottleSummary.Counts totals, Moment now) {
        bans.values().removeIf(until -> until <= now.nanos());
        return new ThrottleSummary(
                keys,
                totals,
                refusals.entrySet().stream()
                        .map(each -> new ThrottleSummary.Refused(each.getKey(), each.getValue()))
                        .toList(),
                bans.entrySet().stream()
                        .map(each -> new ThrottleSummary.Banned(
                                each.getKey(), now.at(each.getValue()).wall()))
                        .toList());
    }
}
