package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.value.LimitStatement.Counting;
import dev.pulsegate.internal.core.signal.HeaderName.Role;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Stream;

/**
 * The headers that together state one limit, such as {@code X-RateLimit-Limit}, {@code -Remaining} and {@code -Reset}.
 * Where their values are lists, they state one limit for each place in the list.
 */
final class HeaderFamily {
    private final HeaderName name;
    private final Map<Role, List<String>> values = new EnumMap<>(Role.class);
    private String source;

    private HeaderFamily(HeaderName name) {
        this.name = name;
        this.source = name.family() + "-remaining";
    }

    static List<HeaderLimit> read(Map<String, String> headers) {
        Map<String, HeaderFamily> families = new LinkedHashMap<>();
        headers.forEach((header, value) -> HeaderName.parse(header)
                // The IETF's single header holds all the parts itself.
                .filter(name -> !header.equals("ratelimit"))
                .ifPresent(name -> families.computeIfAbsent(name.family(), any -> new HeaderFamily(name))
                        .add(header, name.role(), value)));
        List<HeaderLimit> limits = new ArrayList<>();
        families.values().forEach(family -> family.addTo(limits));
        return limits;
    }

    /** Some upstreams state whichever of their windows is nearest its limit, so the period is a part of the name. */
    static String nameOf(String family, String period, int index) {
        return family + (period.isEmpty() ? "" : "/" + period) + (index == 0 ? "" : "#" + index);
    }

    private void add(String header, Role role, String value) {
        values.put(role, UpstreamResponse.split(value));
        if (role == Role.REMAINING) {
            source = header;
        }
    }

    private void addTo(List<HeaderLimit> limits) {
        // A span needs no clock, so it is preferred to a point in time.
        Role reset = all(Role.RESET_AFTER).isEmpty() ? Role.RESET : Role.RESET_AFTER;
        int count = Stream.of(Role.REMAINING, Role.USED, reset)
                .mapToInt(role -> all(role).size())
                .reduce(Math.min(1, all(Role.LIMIT).size()), Math::max);
        for (int i = 0; i < count; i++) {
            String limit = limit(i);
            String period = period(i, limit);
            limits.add(new HeaderLimit(
                    nameOf(name.family(), name.period().isEmpty() ? period : "", i),
                    source,
                    name.unit(),
                    all(Role.FILL_RATE).isEmpty() ? name.kind() : Counting.BUCKET,
                    limit,
                    remaining(i),
                    at(reset, i).value(),
                    all(Role.FILL_RATE).isEmpty() ? period : timeToFill(i, limit, period)));
        }
    }

    /** Reddit gives only what is used and what remains. Others give the limit only as their one policy. */
    private String limit(int index) {
        if (!all(Role.LIMIT).isEmpty()) {
            return at(Role.LIMIT, index).value();
        }
        OptionalLong used = amount(Role.USED, index);
        OptionalLong remaining = amount(Role.REMAINING, index);
        if (used.isPresent() && remaining.isPresent()) {
            return Long.toString(used.getAsLong() + remaining.getAsLong());
        }
        boolean onePolicy =
                all(Role.POLICY).size() == 1 && amount(Role.POLICY, index).isPresent();
        return onePolicy ? at(Role.POLICY, index).value() : "";
    }

    /** Strava gives only the limit and what is used. */
    private String remaining(int index) {
        OptionalLong used = amount(Role.USED, index);
        OptionalLong limit = amount(Role.LIMIT, index);
        return all(Role.REMAINING).isEmpty() && used.isPresent() && limit.isPresent()
                ? Long.toString(Math.max(0, limit.getAsLong() - used.getAsLong()))
                : at(Role.REMAINING, index).value();
    }

    private String period(int index, String limit) {
        String millis = at(Role.PERIOD_MILLIS, index).value();
        Stream<String> direct = Stream.of(
                name.period(),
                at(Role.PERIOD, index).value(),
                millis.isEmpty() ? "" : millis + "ms",
                at(Role.LIMIT, index).window(),
                at(Role.REMAINING, index).window());
        // In "100, 100;w=60, 5000;w=3600" the first number is the limit in force, and the rest are the policies.
        Stream<String> ofPolicy = Stream.concat(all(Role.LIMIT).stream(), all(Role.POLICY).stream())
                .map(QuotaItem::parse)
                .filter(policy -> policy.value().equals(limit))
                .map(QuotaItem::window);
        return Stream.concat(direct, ofPolicy)
                .filter(period -> !period.isEmpty())
                .findFirst()
                .orElse("");
    }

    /** Atlassian gives the size of a bucket, and how much is added to it in each interval. */
    private String timeToFill(int index, String size, String interval) {
        long added = amount(Role.FILL_RATE, index).orElse(0);
        double seconds = (double) StatementValidator.amount(size).orElse(0)
                * StatementValidator.amount(interval).orElse(0);
        return added == 0 || seconds == 0 ? "" : Math.round(1000 * seconds / added) + "ms";
    }

    private OptionalLong amount(Role role, int index) {
        return StatementValidator.amount(at(role, index).value());
    }

    /** The last value stands for those that a shorter list lacks. */
    private QuotaItem at(Role role, int index) {
        List<String> all = all(role);
        return QuotaItem.parse(all.isEmpty() ? "" : all.get(Math.min(index, all.size() - 1)));
    }

    private List<String> all(Role role) {
        return values.getOrDefault(role, List.of());
    }
}
