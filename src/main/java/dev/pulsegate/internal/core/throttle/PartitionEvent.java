package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.List;

/**
 * A partition's one event: the keys that have changed, each whole. A row that has expired removes its key.
 *
 * @param generation how often the throttle had been deleted; a higher one than before forgets all earlier keys
 */
public record PartitionEvent(long generation, Timeline.Mark mark, ThrottleSummary.Counts totals, List<byte[]> rows) {}
