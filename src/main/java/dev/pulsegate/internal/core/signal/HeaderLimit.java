package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.value.LimitStatement.Counting;
import java.util.regex.Pattern;

/**
 * One limit as the headers give it, not yet checked. A text is empty if the upstream left it out.
 *
 * @param name the same for this limit in every response
 * @param source the header to name in a reason
 * @param unit one of the names in {@code UnitNames}, or {@link #OTHER_UNIT}
 * @param period in seconds or with a unit
 */
record HeaderLimit(
        String name,
        String source,
        String unit,
        Counting kind,
        String limit,
        String remaining,
        String reset,
        String period) {
    /** Something that Pulsegate cannot count, such as bytes. */
    static final String OTHER_UNIT = "~other";

    private static final Pattern ZERO = Pattern.compile("0+(?:\\.0+)?");

    boolean nothingLeft() {
        return ZERO.matcher(remaining).matches();
    }

    boolean limitIsZero() {
        return ZERO.matcher(limit).matches();
    }
}
