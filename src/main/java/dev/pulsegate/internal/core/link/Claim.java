package dev.pulsegate.internal.core.link;

import dev.pulsegate.Request;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.core.limit.Cost;
import java.util.Map;

/**
 * A request to a link for one permit. It belongs to no one place in line: its permit goes to whichever request is first
 * when it arrives, provided that this request would make an {@linkplain #isLike alike} claim.
 */
public record Claim(Cost cost, int priority, Claimant claimant) {
    /** Whether a link would answer both in the same way. */
    public boolean isLike(Claim other) {
        return priority == other.priority
                && cost.equals(other.cost)
                && claimant.chain().levels() == other.claimant.chain().levels();
    }

    /** It waits as long as a request can, because the claimant withdraws it when it is no longer wanted. */
    public Request toRequest() {
        Request request =
                Request.waiting(Preconditions.YEAR).withCost(cost.plain()).withPriority(priority);
        for (Map.Entry<String, Long> unit : cost.units().entrySet()) {
            request = request.withUnits(unit.getKey(), unit.getValue());
        }
        return request;
    }
}
