package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;

/** Assertions that a call is refused. */
public final class Refusals {
    private Refusals() {}

    public static RefusedException refusalOf(Runnable call) {
        RefusedException refused = catchThrowableOfType(RefusedException.class, call::run);
        assertThat(refused).as("the refusal").isNotNull();
        return refused;
    }

    public static Refusal.Reason reasonOf(Runnable call) {
        return refusalOf(call).reason();
    }
}
