package dev.pulsegate.internal.core.pulsar;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** A place in line and whoever is waiting at it: usually one caller, none while it is away. */
final class Waiter {
    static final Comparator<Waiter> BY_ARRIVAL = Comparator.<Waiter>comparingLong(waiter -> waiter.place.ticket())
            .thenComparingLong(waiter -> waiter.number);

    /** One caller's wait. The number only tells equal deadlines apart. */
    record Wait(Waiter waiter, Caller caller, long deadline, long number) {}

    final PlaceInLine place;
    final List<Wait> waits = new ArrayList<>(1);

    /** When it last became present or away. */
    long since;

    /** Tells equal tickets apart. */
    private final long number;

    Waiter(PlaceInLine place, long number, long since) {
        this.number = number;
        this.place = place;
        this.since = since;
    }
}
