package dev.pulsegate.internal.core.throttle;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A partition's persistent state, which is built from its events and is also its snapshot. It is mutable, so that the
 * cost of applying an event depends on its size and not on the table's. Keys are removed when they expire, which takes
 * no event.
 */
public final class StoredPartition {
    /** What a write costs the database besides its rows. */
    private static final int EVENT_BYTES = 256;

    /** Without this, a small table would be written whole every time. */
    private static final int SLACK = 64 * 1024;

    KeyTable table = new KeyTable();
    long generation;
    ThrottleSummary.Counts totals = ThrottleSummary.Counts.ZERO;
    Timeline.@Nullable Mark mark;

    /** The size of the last snapshot and of the events since. */
    private long storedBytes;

    public StoredPartition apply(PartitionEvent event) {
        if (event.generation() != generation) {
            table = new KeyTable();
        }
        generation = event.generation();
        totals = event.totals();
        mark = event.mark();
        storedBytes += EVENT_BYTES;
        for (byte[] row : event.rows()) {
            storedBytes += row.length;
            if (KeyRowFormat.expiry(row) > event.mark().at().nanos()) {
                table.put(row);
            } else {
                table.remove(row);
            }
        }
        return this;
    }

    /** The one event that adds up to this. A snapshot is stored as that, so it needs no format of its own. */
    public PartitionEvent snapshotEvent() {
        return new PartitionEvent(
                generation, requireNonNull(mark), totals, table.rows().toList());
    }

    /** The events that turn any other state into this one. The first, of no generation, forgets all keys. */
    public List<PartitionEvent> restoreEvents() {
        return List.of(new PartitionEvent(-1, requireNonNull(mark), totals, List.of()), snapshotEvent());
    }

    /**
     * Whether most of what is stored is out of date. Taking snapshots only then costs at most a byte for each byte that
     * events have written, however large the table is.
     */
    boolean isWorthASnapshot() {
        return storedBytes > 2 * table.rowBytes() + (table.size() == 0 ? 4 * EVENT_BYTES : SLACK);
    }

    /**
     * Whether to take a snapshot after this event. If so, it is counted as taken. Keys that refill at once leave the
     * table empty after every write, so the last few bytes are cleared only once the writes have ended.
     */
    public boolean takesSnapshot(PartitionEvent event) {
        boolean worthIt =
                isWorthASnapshot() && (storedBytes > SLACK || event.rows().isEmpty());
        storedBytes = worthIt ? table.rowBytes() : storedBytes;
        return worthIt;
    }
}
