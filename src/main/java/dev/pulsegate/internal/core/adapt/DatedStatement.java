package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.value.LimitStatement;
import java.util.OptionalLong;

/** What the upstream stated at some moment between a permit and its report. */
public record DatedStatement(LimitStatement statement, long calledAt, long heardAt) {
    /** The reset is no earlier than this. Only for a statement that has one. */
    long earliestReset() {
        return calledAt + leastUntilReset();
    }

    /** The reset is no later than this. Only for a statement that has one. */
    long latestReset() {
        return heardAt + statement.reset().orElseThrow().after().toNanos();
    }

    /** Zero if there is no reset. */
    long leastUntilReset() {
        return statement
                .reset()
                .map(reset -> Math.max(0, reset.after().minus(reset.slack()).toNanos()))
                .orElse(0L);
    }

    /**
     * Two calls that were out together may have reached the upstream in either order. So the later permit's answer may
     * show more left than the earlier one's only by what can have come back meanwhile, at this rate per second.
     */
    DatedStatement boundedBy(DatedStatement earlier, double refill) {
        OptionalLong before = earlier.statement.remaining();
        if (calledAt >= earlier.heardAt || before.isEmpty()) {
            return this;
        }
        return withAtMost(before.getAsLong() + (long) (refill * (heardAt - earlier.calledAt) / 1e9));
    }

    DatedStatement withAtMost(long most) {
        return statement.remaining().orElse(0) <= most
                ? this
                : with(statement.unit(), OptionalLong.of(Math.max(0, most)));
    }

    DatedStatement withUnit(String unit) {
        return with(unit, statement.remaining());
    }

    private DatedStatement with(String unit, OptionalLong remaining) {
        LimitStatement changed = new LimitStatement(
                statement.name(),
                unit,
                statement.scope(),
                statement.kind(),
                statement.limit(),
                statement.period(),
                remaining,
                statement.reset());
        return new DatedStatement(changed, calledAt, heardAt);
    }
}
