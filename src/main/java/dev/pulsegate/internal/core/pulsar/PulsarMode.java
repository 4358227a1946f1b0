package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.adapt.RateCuts;
import java.util.Optional;

/**
 * A Pulsar's mode, and its transitions on time and on reports. A transition that changes nothing returns the same mode.
 */
public sealed interface PulsarMode {
    /** Why the mode is what it is. */
    record Cause(Optional<String> reason, Optional<String> message) {
        static final Cause NONE = new Cause(Optional.empty(), Optional.empty());
        static final Cause OPERATOR = new Cause(Optional.of("operator"), Optional.empty());
    }

    Cause cause();

    /** The cuts that are in force, or that will be after the sleep. */
    RateCuts cuts();

    /** The mode once a sleep that is over has ended. */
    default PulsarMode onTime(long now) {
        return this;
    }

    /** The mode after a report has caused a cut. */
    default PulsarMode onSlowDown(RateCuts cuts, Cause cause) {
        return cuts.isEmpty() ? new Normal() : new SlowDown(cuts, cause);
    }

    /** The mode after cuts have recovered, been undone or been eased by a new policy. */
    default PulsarMode onCutsEased(RateCuts remaining) {
        return remaining.equals(cuts()) ? this : onSlowDown(remaining, cause());
    }

    /** A sleep without an end lasts until the resource is woken. */
    default PulsarMode onSleep(Optional<Moment> end, Cause cause, long now) {
        return new Sleeping(now, end, cause, this);
    }

    default PulsarMode onWake(long now) {
        return this;
    }

    /** The mode after a period in which nothing could be granted. */
    default PulsarMode onPause(long from, long to) {
        return this;
    }

    default long awakeAt() {
        return Moment.LONG_AGO;
    }

    record Normal() implements PulsarMode {
        @Override
        public Cause cause() {
            return Cause.NONE;
        }

        @Override
        public RateCuts cuts() {
            return RateCuts.NONE;
        }
    }

    /** Has at least one cut. */
    record SlowDown(RateCuts cuts, Cause cause) implements PulsarMode {
        @Override
        public PulsarMode onPause(long from, long to) {
            return new SlowDown(cuts.map((unit, cut) -> cut.pausedBetween(from, to)), cause);
        }
    }

    record Sleeping(long since, Optional<Moment> end, Cause cause, PulsarMode interrupted) implements PulsarMode {
        @Override
        public RateCuts cuts() {
            return interrupted.cuts();
        }

        @Override
        public PulsarMode onTime(long now) {
            return now < awakeAt() ? this : onWake(awakeAt());
        }

        @Override
        public PulsarMode onSlowDown(RateCuts cuts, Cause reported) {
            return new Sleeping(since, end, cause, interrupted.onSlowDown(cuts, reported));
        }

        @Override
        public PulsarMode onCutsEased(RateCuts remaining) {
            return remaining.equals(cuts())
                    ? this
                    : new Sleeping(since, end, cause, interrupted.onCutsEased(remaining));
        }

        @Override
        public PulsarMode onSleep(Optional<Moment> newEnd, Cause newCause, long now) {
            Sleeping other = new Sleeping(since, newEnd, newCause, interrupted);
            return other.awakeAt() > awakeAt() ? other : this;
        }

        @Override
        public PulsarMode onWake(long now) {
            return interrupted.onPause(since, now);
        }

        @Override
        public long awakeAt() {
            return end.map(Moment::nanos).orElse(Moment.NEVER);
        }
    }
}
