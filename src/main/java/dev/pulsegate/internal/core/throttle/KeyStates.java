package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.time.Moment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A partition's keys: those in use unpacked until the next write, and the rest packed in the ledger's table. */
final class KeyStates {
    /** Bounds the memory of unpacked keys, and the size of a write. */
    private static final int MOST_OPEN = 4096;

    /** A guess at what a key will take besides its text, until the next write shows it. */
    private static final int NEW_ROW = 64;

    private final StoredPartition stored;
    private final KeyMemoryBudget memory;
    private final Map<String, KeyState> open = new HashMap<>();
    private int added;
    private long reserved;

    KeyStates(StoredPartition stored, KeyMemoryBudget memory) {
        this.stored = stored;
        this.memory = memory;
        reserve();
    }

    KeyState of(String key, Moment now) {
        KeyState keyState = open.get(key);
        if (keyState == null) {
            byte[] row = stored.table.get(key);
            keyState = row == null || KeyRowFormat.expiry(row) <= now.nanos()
                    ? KeyState.blank()
                    : KeyRowFormat.unpack(row);
            keyState.hasRoom = row != null;
            open.put(key, keyState);
        }
        return keyState;
    }

    /** Whether the account may be charged. No other key is ever dropped for it. */
    boolean hasRoomFor(KeyState keyState, long mostKeys) {
        return keyState.hasRoom ? memory.hasRoomToGrow() : size() < mostKeys && memory.hasRoomForAKey();
    }

    /** Marks the account for the next write. */
    void keep(String key, KeyState keyState) {
        if (!keyState.hasRoom) {
            added++;
            reserve(reserved + key.length() + NEW_ROW);
        }
        keyState.hasRoom = true;
        keyState.changed = true;
    }

    boolean isCrowded() {
        return open.size() >= MOST_OPEN;
    }

    /** The rows that have changed. They must be in the table before the next account is asked for. */
    List<byte[]> drain(Moment now) {
        List<byte[]> rows = new ArrayList<>();
        open.forEach((key, keyState) -> {
            if (keyState.changed) {
                rows.add(KeyRowFormat.pack(key, keyState, now));
            }
        });
        open.clear();
        added = 0;
        return rows;
    }

    long size() {
        return stored.table.size() + (long) added;
    }

    /** Tells the node's memory how large the table is now. */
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
