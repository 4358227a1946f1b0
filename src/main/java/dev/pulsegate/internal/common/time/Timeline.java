package dev.pulsegate.internal.common.time;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A monotonic clock for one resource, which continues from one owner to the next. It never jumps and never stands
 * still. After a change of owner it may run late but not early, so spent quota stays spent for longer.
 */
public final class Timeline {
    /** What an owner stores so that the next owner can resume the timeline. */
    public record Mark(long clockId, long offset, Moment at) {}

    private final Clock clock;
    private final long offset;
    private long latest;

    private Timeline(Clock clock, long offset, long latest) {
        this.clock = clock;
        this.offset = offset;
        this.latest = latest;
    }

    public static Timeline resume(@Nullable Mark mark, Clock clock) {
        Moment now = clock.now();
        if (mark == null) {
            return new Timeline(clock, -now.nanos(), 0);
        }
        if (mark.clockId() == clock.id()) {
            return new Timeline(clock, mark.offset(), mark.at().nanos());
        }
        Duration gap = Duration.between(mark.at().wall(), now.wall()).minus(clock.error());
        long resumed = mark.at().nanos() + (gap.isNegative() ? 0 : gap.toNanos());
        return new Timeline(clock, resumed - now.nanos(), resumed);
    }

    public Moment now() {
        Moment now = clock.now();
        latest = Math.max(latest + 1, now.nanos() + offset);
        return new Moment(latest, now.wall());
    }

    public Mark mark(Moment at) {
        return new Mark(clock.id(), offset, at);
    }

    /** Whether the mark was made by this process. */
    public boolean continuesInProcess(Mark mark) {
        return mark.clockId() == clock.id();
    }
}
