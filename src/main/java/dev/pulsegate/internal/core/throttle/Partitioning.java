package dev.pulsegate.internal.core.throttle;

/** Maps each key to the partition that owns it. Stored keys stay where they are, so nothing here can ever change. */
public final class Partitioning {
    public static final int COUNT = 16;

    private Partitioning() {}

    public static int of(String key) {
        return (key.hashCode() * 0x9E37_79B9) >>> Integer.numberOfLeadingZeros(COUNT - 1);
    }
}
