package dev.pulsegate.internal.common.value;

import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import java.util.List;

/** The implementation of {@link ThrottleState}. */
public record ThrottleStateRecord(String name, ThrottlePolicy policy, ThrottleSummary summary)
        implements ThrottleState {
    @Override
    public long keys() {
        return summary.keys();
    }

    @Override
    public Totals totals() {
        return summary.totals();
    }

    @Override
    public List<RefusedKey> mostRefused() {
        return List.copyOf(summary.mostRefused());
    }

    @Override
    public List<RefusedKey> recentlyRefused() {
        return List.copyOf(summary.recentlyRefused());
    }

    @Override
    public List<BannedKey> bans() {
        return List.copyOf(summary.bans());
    }
}
