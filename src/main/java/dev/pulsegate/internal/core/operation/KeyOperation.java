package dev.pulsegate.internal.core.operation;

import dev.pulsegate.Check;
import java.time.Duration;

/** An operation on one key of a partition. {@code length} is the length of a ban, and otherwise zero. */
public record KeyOperation(Kind kind, Check check, Duration length) {
    /** A kind is sent as its ordinal, so new kinds go last. */
    public enum Kind {
        CHECK,
        LOOK,
        CLEAR,
        BAN,
        LIFT_BAN,
        CHARGE,
        REFUND
    }

    public static KeyOperation of(Kind kind, Check check) {
        return new KeyOperation(kind, check, Duration.ZERO);
    }
}
