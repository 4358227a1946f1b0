package dev.pulsegate.internal.core.throttle;

import java.util.List;
import java.util.stream.IntStream;

/** Which entity owns a key. Stored keys stay where they are, so nothing here can ever change. */
public final class Partitioning {
    public static final int COUNT = 16;

    /** The id of the one entity that changes and lists the policies of all throttles. No name has this character. */
    public static final String REGISTRY = "#";

    private Partitioning() {}

    public static int of(String key) {
        return (key.hashCode() * 0x9E37_79B9) >>> Integer.numberOfLeadingZeros(COUNT - 1);
    }

    public static String id(String throttle, int partition) {
        return throttle + REGISTRY + partition;
    }

    public static List<String> ids(String throttle) {
        return IntStream.range(0, COUNT)
                .mapToObj(partition -> id(throttle, partition))
                .toList();
    }

    public static boolean isPartition(String id) {
        return id.indexOf(REGISTRY) > 0;
    }

    public static String throttleOf(String id) {
        return id.substring(0, id.indexOf(REGISTRY));
    }
}
