package dev.pulsegate.internal.spring;

import org.jspecify.annotations.Nullable;

/** One limit of a resource or a throttle, with the fields of its JSON. */
public record LimitProperties(
        @Nullable String rate,
        @Nullable String window,
        @Nullable String zone,
        @Nullable String at,
        @Nullable Long burst,
        @Nullable Long initial,
        @Nullable String pace,
        @Nullable String gather,
        @Nullable String margin,
        @Nullable String unit) {
    /** Spring calls this for a limit that is written as its rate alone. */
    public static LimitProperties valueOf(String rate) {
        return new LimitProperties(rate, null, null, null, null, null, null, null, null, null);
    }
}
