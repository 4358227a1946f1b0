package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.time.Moment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The states of a partition's keys. Those in use stay unpacked until the next write, and the rest are packed in the
 * {@link StoredPartition}'s table.
 */
final class KeyStates {
    /** Bounds the memory of unpacked keys, and the size of a write. */
    private static final int MAX_UNPACKED = 4096;

    /** The estimated bytes of a new row besides its key, until the next write shows the real size. */
    private static final int NEW_ROW_BYTES = 64;

    private final StoredPartition stored;
    private final KeyMemoryBudget memory;
    private final Map<String, KeyState> unpacked = new HashMap<>();
    private int added;
    private long reserved;

    KeyStates(StoredPartition stored, KeyMemoryBudget memory) {
        this.stored = stored;
        this.memory = memory;
        reserve();
    }

    KeyState of(String key, Moment now) {
        return unpacked.computeIfAbsent(key, absent -> unpack(key, now));
    }

    /** A copy of the key's state, which may be changed to no effect. */
    KeyState copyOf(String key, Moment now) {
        KeyState live = unpacked.get(key);
        if (live == null) {
            return unpack(key, now);
        }
        KeyState copy = KeyRowFormat.unpack(KeyRowFormat.pack(key, live, now));
        copy.hasRow = live.hasRow;
        return copy;
    }

    private KeyState unpack(String key, Moment now) {
        byte[] row = stored.table.get(key);
        KeyState keyState =
                row == null || KeyRowFormat.expiry(row) <= now.nanos() ? new KeyState() : KeyRowFormat.unpack(row);
        keyState.hasRow = row != null;
        return keyState;
    }

    /** Whether the key may be charged. No other key is ever evicted to make room for it. */
    boolean hasRoomFor(KeyState keyState, long maxKeys) {
        return keyState.hasRow ? memory.hasRoomToGrow() : size() < maxKeys && memory.hasRoomForAKey();
    }

    /** Marks the key for the next write. */
    void markChanged(String key, KeyState keyState) {
        if (!keyState.hasRow) {
            added++;
            reserve(reserved + key.length() + NEW_ROW_BYTES);
        }
        keyState.hasRow = true;
        keyState.changed = true;
    }

    boolean hasTooManyUnpacked() {
        return unpacked.size() >= MAX_UNPACKED;
    }

    /** The rows that have changed. They must be in the table before the next key is asked for. */
    List<byte[]> drain(Moment now) {
        List<byte[]> rows = new ArrayList<>();
        unpacked.forEach((key, keyState) -> {
            if (keyState.changed) {
                rows.add(KeyRowFormat.pack(key, keyState, now));
            }
        });
        unpacked.clear();
        added = 0;
        return rows;
    }

    long size() {
        return stored.table.size() + (long) added;
    }

    /** Updates the node's memory budget with the table's current size. */
    void reserve() {
        reserve(added == 0 ? stored.table.heapBytes() : Math.max(reserved, stored.table.heapBytes()));
    }

    void release() {
        reserve(0);
    }

    private void reserve(long bytes) {
        memory.add(bytes - reserved);
        reserved = bytes;
    }
}
