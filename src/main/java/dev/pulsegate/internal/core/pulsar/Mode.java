package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.adapt.Cuts;
import java.util.Optional;

/** A Pulsar's mode, and how each one answers time and reports. A change of nothing returns the same mode. */
public sealed interface Mode {
    /** Why the mode is what it is. */
    record Cause(Optional<String> reason, Optional<String> message) {
        static final Cause NONE = new Cause(Optional.empty(), Optional.empty());
        static final Cause OPERATOR = new Cause(Optional.of("operator"), Optional.empty());
    }

    Cause cause();

    /** The cuts that are in force, or that will be after the sleep. */
    Cuts cuts();

    /** The mode once a sleep that is over has ended. */
    default Mode onTime(long now) {
        return this;
    }

    /** When a report has caused a cut. */
    default Mode onSlowDown(Cuts cuts, Cause cause) {
        return cuts.isEmpty() ? new Normal() : new SlowDown(cuts, cause);
    }

    /** When cuts have recovered, been undone or been eased by a new policy. */
    default Mode onRelief(Cuts left) {
        return left.equals(cuts()) ? this : onSlowDown(left, cause());
    }

    /** Without an end, until woken. */
    default Mode onSleep(Optional<Moment> end, Cause cause, long now) {
        return new Sleeping(now, end, cause, this);
    }

    default Mode onWake(long now) {
        return this;
    }

    /** After a time in which nothing could be granted. */
    default Mode onPause(long from, long to) {
        return this;
    }

    default long awakeAt() {
        return Moment.LONG_AGO;
    }

    record Normal() implements Mode {
        @Override
        public Cause cause() {
            return Cause.NONE;
        }

        @Override
        public Cuts cuts() {
            return Cuts.NONE;
        }
    }

    /** Has at least one cut. */
    record SlowDown(Cuts cuts, Cause cause) implements Mode {
        @Override
        public Mode onPause(long from, long to) {
            return new SlowDown(cuts.map((unit, cut) -> cut.pausedBetween(from, to)), cause);
        }
    }

    record Sleeping(long since, Optional<Moment> end, Cause cause, Mode interrupted) implements Mode {
        @Override
        public Cuts cuts() {
            return interrupted.cuts();
        }

        @Override
        public Mode onTime(long now) {
            return now < awakeAt() ? this : onWake(awakeAt());
        }

        @Override
        public Mode onSlowDown(Cuts cuts, Cause reported) {
            return new Sleeping(since, end, cause, interrupted.onSlowDown(cuts, reported));
        }

        @Override
        public Mode onRelief(Cuts left) {
            return left.equals(cuts()) ? this : new Sleeping(since, end, cause, interrupted.onRelief(left));
        }

        @Override
        public Mode onSleep(Optional<Moment> newEnd, Cause newCause, long now) {
            Sleeping other = new Sleeping(since, newEnd, newCause, interrupted);
            return other.awakeAt() > awakeAt() ? other : this;
        }

        @Override
        public Mode onWake(long now) {
            return interrupted.onPause(since, now);
        }

        @Override
        public long awakeAt() {
            return end.map(Moment::nanos).orElse(Moment.NEVER);
        }
    }
}
