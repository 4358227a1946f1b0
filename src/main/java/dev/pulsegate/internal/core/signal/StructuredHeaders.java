package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.value.LimitStatement.Counting;
import dev.pulsegate.internal.common.value.UnitNames;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads the IETF's {@code RateLimit} and {@code RateLimit-Policy} headers, as they are from draft 7 on. */
final class StructuredHeaders {
    private static final String SOURCE = "RateLimit";
    private static final QuotaItem ABSENT = new QuotaItem("", Map.of());
    private static final Map<String, String> UNITS = Map.of(
            "", UnitNames.COST,
            "request", UnitNames.COST,
            "requests", UnitNames.COST,
            "concurrent-requests", UnitNames.IN_FLIGHT,
            "tokens", UnitNames.TOKENS);

    private StructuredHeaders() {}

    static List<HeaderLimit> read(Map<String, String> headers) {
        List<QuotaItem> states = QuotaItem.parseList(headers.getOrDefault("ratelimit", ""));
        List<QuotaItem> policies = QuotaItem.parseList(headers.getOrDefault("ratelimit-policy", ""));
        List<HeaderLimit> limits = new ArrayList<>();
        addNamed(states, policies, limits);
        addDraft7(states, policies, limits);
        return limits;
    }

    /** From draft 8, {@code "name";r=0;t=5} goes with the policy {@code "name";q=100;w=60}. Either may come alone. */
    private static void addNamed(List<QuotaItem> states, List<QuotaItem> policies, List<HeaderLimit> limits) {
        for (QuotaItem state : states) {
            if (!state.parameter("r").isEmpty()) {
                limits.add(named(state.value(), state, find(policies, state.value())));
            }
        }
        for (QuotaItem policy : policies) {
            if (!policy.parameter("q").isEmpty() && find(states, policy.value()).equals(ABSENT)) {
                limits.add(named(policy.value(), ABSENT, policy));
            }
        }
    }

    private static HeaderLimit named(String name, QuotaItem state, QuotaItem policy) {
        return new HeaderLimit(
                "ratelimit:" + name,
                SOURCE,
                UNITS.getOrDefault(policy.parameter("qu"), HeaderLimit.OTHER_UNIT),
                Counting.WINDOW,
                policy.parameter("q"),
                state.parameter("r"),
                state.parameter("t"),
                policy.window());
    }

    /** Draft 7 is {@code limit=100, remaining=0, reset=5}, with the policy {@code 100;w=60}. */
    private static void addDraft7(List<QuotaItem> states, List<QuotaItem> policies, List<HeaderLimit> limits) {
        List<Map<String, String>> windows = new ArrayList<>();
        Map<String, String> current = new HashMap<>();
        for (QuotaItem state : states) {
            if (state.parameter("r").isEmpty() && !state.parameters().isEmpty()) {
                // A key that comes again starts the next of several joined headers.
                if (windows.isEmpty() || state.parameters().keySet().stream().anyMatch(current::containsKey)) {
                    current = new HashMap<>();
                    windows.add(current);
                }
                current.putAll(state.parameters());
            }
        }
        for (int i = 0; i < windows.size(); i++) {
            QuotaItem window = new QuotaItem("", windows.get(i));
            String period = find(policies, window.parameter("limit")).window();
            limits.add(new HeaderLimit(
                    HeaderFamily.nameOf("ratelimit", period, i),
                    SOURCE,
                    UnitNames.COST,
                    Counting.WINDOW,
                    window.parameter("limit"),
                    window.parameter("remaining"),
                    window.parameter("reset"),
                    period));
        }
    }

    private static QuotaItem find(List<QuotaItem> items, String value) {
        return items.stream()
                .filter(item -> item.value().equals(value))
                .findFirst()
                .orElse(ABSENT);
    }
}
