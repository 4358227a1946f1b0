package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.value.LimitStatement;
import java.util.OptionalLong;

/**
 * A limit that the upstream stated, with the times of the call's permit and report. The upstream made the statement at
 * some moment between the two.
 */
public record DatedStatement(LimitStatement statement, long calledAt, long reportedAt) {
    /** The reset is no earlier than this. Only for a statement that has one. */
    long earliestReset() {
        return calledAt + minUntilReset();
    }

    /** The reset is no later than this. Only for a statement that has one. */
    long latestReset() {
        return reportedAt + statement.reset().orElseThrow().after().toNanos();
    }

    /** Zero if there is no reset. */
    long minUntilReset() {
        return statement
                .reset()
                .map(reset -> Math.max(0, reset.after().minus(reset.slack()).toNanos()))
                .orElse(0L);
    }

    /**
     * Two calls that were in flight together may have reached the upstream in either order. So the later permit's
     * answer may show more left than the earlier one's only by what can have come back meanwhile, at this rate per
     * second.
     */
    DatedStatement boundedBy(DatedStatement earlier, double refill) {
        OptionalLong before = earlier.statement.remaining();
        if (calledAt >= earlier.reportedAt || before.isEmpty()) {
            return this;
        }
        return withRemainingAtMost(before.getAsLong() + (long) (refill * (reportedAt - earlier.calledAt) / 1e9));
    }

    DatedStatement withRemainingAtMost(long max) {
        return statement.remaining().orElse(0) <= max
                ? this
                : with(statement.unit(), OptionalLong.of(Math.max(0, max)));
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
        return new DatedStatement(changed, calledAt, reportedAt);
    }
}
