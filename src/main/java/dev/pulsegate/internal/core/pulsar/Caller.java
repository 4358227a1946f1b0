package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.internal.core.link.Delay;
import java.time.Duration;

/** Where the answer to one request goes. Equal callers are the same request, sent again. */
public interface Caller {
    /** The Performer that acts for this caller, and perhaps for many others. */
    PerformerId performer();

    /** A permit's {@code age} is zero unless it was granted earlier and is now sent again. */
    void tell(Answer answer, Duration age);

    /** Only the caller of a claim is told that it has to wait. */
    default void tellDelay(Delay delay) {}
}
