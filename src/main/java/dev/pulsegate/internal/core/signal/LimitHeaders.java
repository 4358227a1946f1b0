package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.value.LimitStatement.Counting;
import dev.pulsegate.internal.common.value.UnitNames;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the limits that a response's headers state, in any of their forms. */
final class LimitHeaders {
    /** A header of the form {@code used/limit}. */
    private record Usage(String header, Counting kind, String period) {}

    private static final List<Usage> USAGES = List.of(
            // A full bucket of Shopify's drains within 20 s: 40 calls at 2 a second, or 400 at 20.
            new Usage("x-shopify-shop-api-call-limit", Counting.BUCKET, "20"),
            new Usage("sforce-limit-info", Counting.WINDOW, "86400"));
    private static final Pattern USED_OF_LIMIT =
            Pattern.compile("(?:^|(?<![\\w-])api-usage=)(\\d{1,13})/(\\d{1,13})(?![\\d.])");

    private LimitHeaders() {}

    static List<HeaderLimit> read(Map<String, String> headers) {
        SortedMap<String, String> candidates = new TreeMap<>();
        headers.forEach((name, value) -> {
            if (name.contains("limit") || name.contains("quota")) {
                candidates.put(name, value.strip());
            }
        });
        if (candidates.isEmpty()) {
            return List.of();
        }
        List<HeaderLimit> limits = new ArrayList<>(StructuredHeaders.read(candidates));
        limits.addAll(HeaderFamily.read(candidates));
        for (Usage usage : USAGES) {
            Matcher numbers = USED_OF_LIMIT.matcher(candidates.getOrDefault(usage.header(), ""));
            if (numbers.find()) {
                limits.add(of(usage, Long.parseLong(numbers.group(1)), Long.parseLong(numbers.group(2))));
            }
        }
        return limits;
    }

    private static HeaderLimit of(Usage usage, long used, long limit) {
        String remaining = Long.toString(Math.max(0, limit - used));
        return new HeaderLimit(
                usage.header(),
                usage.header(),
                UnitNames.COST,
                usage.kind(),
                Long.toString(limit),
                remaining,
                "",
                usage.period());
    }
}
