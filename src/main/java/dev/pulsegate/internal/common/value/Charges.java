package dev.pulsegate.internal.common.value;

import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.concurrent.CompletionStage;

/** Applies a cost that may have either sign to a throttle. */
public final class Charges {
    private Charges() {}

    /** Charges a positive cost, refunds a negative one, and only looks for zero. It replaces the check's own cost. */
    public static CompletionStage<Verdict> apply(Throttle throttle, Check check, long cost) {
        Preconditions.between("cost", cost, -Preconditions.MAX_AMOUNT, Preconditions.MAX_AMOUNT);
        if (cost == 0) {
            return throttle.lookAsync(check.withCost(1));
        }
        return cost > 0 ? throttle.chargeAsync(check.withCost(cost)) : throttle.refundAsync(check.withCost(-cost));
    }
}
