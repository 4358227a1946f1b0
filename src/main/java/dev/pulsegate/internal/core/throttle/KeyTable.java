package dev.pulsegate.internal.core.throttle;

import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A hash table of {@linkplain KeyRowFormat packed rows} by key, which costs one array and one slot for each row. It
 * uses open addressing with linear probing.
 */
final class KeyTable {
    private static final int MIN_SLOTS = 16;

    /** An array's header and padding, and a slot in a table that is between a quarter and half full. */
    private static final int OVERHEAD = 32;

    /** Secret, so that nobody can choose keys which all fall on one slot. */
    private static final long SEED = new SecureRandom().nextLong();

    private byte[] @Nullable [] slots = new byte[MIN_SLOTS][];
    private int size;
    private long rowBytes;
    private int sweepCursor;

    byte @Nullable [] get(String key) {
        return slots[slotOf(KeyRowFormat.keyPrefix(key))];
    }

    void put(byte[] row) {
        int slot = slotOf(row);
        byte[] replaced = slots[slot];
        slots[slot] = row;
        rowBytes += row.length - (replaced == null ? 0 : replaced.length);
        if (replaced == null && ++size > slots.length / 2) {
            resize(slots.length * 2);
        }
    }

    void remove(byte[] row) {
        removeAt(slotOf(row));
    }

    /** Removes the expired rows from the next slots. Returns whether the sweep has reached the end of the table. */
    boolean sweep(int count, long now) {
        for (int end = Math.min(slots.length, sweepCursor + count); sweepCursor < end; ) {
            byte[] row = slots[sweepCursor];
            if (row != null && KeyRowFormat.expiry(row) <= now) {
                removeAt(sweepCursor);
            } else {
                sweepCursor++;
            }
        }
        if (sweepCursor < slots.length) {
            return false;
        }
        sweepCursor = 0;
        if (slots.length > MIN_SLOTS && size < slots.length / 8) {
            resize(Math.max(MIN_SLOTS, Integer.highestOneBit(size) * 4));
        }
        return true;
    }

    int size() {
        return size;
    }

    long rowBytes() {
        return rowBytes;
    }

    long heapBytes() {
        return rowBytes + (long) size * OVERHEAD;
    }

    Stream<byte[]> rows() {
        return Arrays.stream(slots).filter(Objects::nonNull);
    }

    /** Where the row that starts like this one is, or would go. */
    private int slotOf(byte[] row) {
        int length = KeyRowFormat.keyPrefixLength(row);
        for (int slot = homeOf(row); ; slot = next(slot)) {
            byte[] found = slots[slot];
            if (found == null || (found.length > length && Arrays.equals(found, 0, length, row, 0, length))) {
                return slot;
            }
        }
    }

    /** Empties the slot and moves later rows up into the gap, so that no search stops short of them. */
    private void removeAt(int slot) {
        byte[] removed = slots[slot];
        if (removed == null) {
            return;
        }
        size--;
        rowBytes -= removed.length;
        int gap = slot;
        int mask = slots.length - 1;
        for (int later = next(gap); slots[later] != null; later = next(later)) {
            if (((later - homeOf(slots[later])) & mask) >= ((later - gap) & mask)) {
                slots[gap] = slots[later];
                gap = later;
            }
        }
        slots[gap] = null;
    }

    private void resize(int length) {
        Stream<byte[]> old = rows();
        slots = new byte[length][];
        sweepCursor = 0;
        old.forEach(row -> slots[slotOf(row)] = row);
    }

    private int homeOf(byte[] row) {
        // With the length in it, rows taken in one table's order do not pile up in a smaller one.
        long hash = SEED + slots.length;
        for (int i = KeyRowFormat.keyPrefixLength(row) - 1; i >= 0; i--) {
            hash = (hash ^ row[i]) * 0x9E37_79B9_7F4A_7C15L;
            hash ^= hash >>> 29;
        }
        return (int) (hash >>> 32) & (slots.length - 1);
    }

    private int next(int slot) {
        return (slot + 1) & (slots.length - 1);
    }
}
