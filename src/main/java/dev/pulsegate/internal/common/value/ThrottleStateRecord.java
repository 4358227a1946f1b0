package dev.pulsegate.internal.common.value;

import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import java.util.List;

public record ThrottleStateRecord(String name, ThrottlePolicy policy, ThrottleSummary survey) implements ThrottleState {
    @Override
    public long keys() {
        return survey.keys();
    }

    @Override
    public Totals totals() {
        return survey.totals();
    }

    @Override
    public List<RefusedKey> mostRefused() {
        return List.copyOf(survey.mostRefused());
    }

    @Override
    public List<BannedKey> bans() {
        return List.copyOf(survey.bans());
    }
}
