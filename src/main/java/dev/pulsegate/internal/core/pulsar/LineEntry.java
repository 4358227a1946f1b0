package dev.pulsegate.internal.core.pulsar;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** A place in line and whoever is waiting at it: usually one caller, none while it is away. */
final class LineEntry {
    static final Comparator<LineEntry> BY_ARRIVAL =
            Comparator.<LineEntry>comparingLong(entry -> entry.place.ticket()).thenComparingLong(entry -> entry.number);

    /** One caller's wait. The number only tells equal deadlines apart. */
    record WaitingCaller(LineEntry entry, Caller caller, long deadline, long number) {
        int compareDeadline(WaitingCaller other) {
            return deadline != other.deadline
                    ? Long.compare(deadline, other.deadline)
                    : Long.compare(number, other.number);
        }
    }

    final PlaceInLine place;
    final List<WaitingCaller> waits = new ArrayList<>(1);

    /** When it last became present or away. */
    long since;

    /** The latest pulse in which the resource's own limits had room for it. Only {@link Claiming} sets it. */
    long clearedInPulse = Long.MIN_VALUE;

    /** Since when they have had room without a break. */
    long clearedSince;

    /** Whether it is a claim that has been told that it has to wait. */
    boolean delayTold;

    /** Tells equal tickets apart. */
    private final long number;

    LineEntry(PlaceInLine place, long number, long since) {
        this.number = number;
        this.place = place;
        this.since = since;
    }
}
