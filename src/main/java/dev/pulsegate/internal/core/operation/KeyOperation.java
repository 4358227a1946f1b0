package dev.pulsegate.internal.core.operation;

import dev.pulsegate.Check;
import java.time.Duration;

/** What can be asked of a partition about one key. {@code length} is a ban's, and otherwise zero. */
public record KeyOperation(Kind kind, Check check, Duration length) {
    /** Travels by its ordinal, so new kinds go last. */
    public enum Kind {
        CHECK,
        LOOK,
        CLEAR,
        BAN,
        LIFT_BAN
    }

    public static KeyOperation of(Kind kind, Check check) {
        return new KeyOperation(kind, check, Duration.ZERO);
    }
}
