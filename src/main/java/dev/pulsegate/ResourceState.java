package dev.pulsegate;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** A resource at one moment. Pulsegate implements this interface and those in it, and may add methods to them. */
public interface ResourceState {
    /** What a resource's reports have made of it. */
    enum Mode {
        /** Grants at the policy's rate. */
        NORMAL,
        /** Grants at a lower rate, which recovers with time. */
        SLOW_DOWN,
        /** Grants nothing. */
        SLEEPING
    }

    /** What is left of one limit. */
    interface LimitState {
        Limit limit();

        long remaining();

        /** When all of it is back if nothing more is spent; for a calendar, the end of the current period. */
        Instant resetsAt();
    }

    /** A limit of the upstream that reports have shown. The resource obeys it as well as its policy. */
    interface Learned {
        /** What showed a limit. */
        enum Source {
            /** The upstream's own headers. */
            STATED,
            /** The calls that it accepted and refused. */
            REFUSALS
        }

        /** What is limited: {@code cost}, {@code in-flight}, or the name of a unit such as {@code tokens}. */
        String of();

        /** Present exactly when {@link #maxInFlight()} is not. */
        Optional<Rate> rate();

        /** How many calls the upstream takes at once. */
        OptionalInt maxInFlight();

        Source from();
    }

    /** Counts since the resource was created. A crash may lose the last quarter of a second. */
    interface Totals {
        long granted();

        long refused();

        /** Cuts of the rate. Many reports of one congestion make one. */
        long slowDowns();

        long sleeps();
    }

    String name();

    /** The template whose policy the resource follows, if it has none of its own. */
    Optional<String> template();

    Mode mode();

    /** Present while the resource sleeps, unless it sleeps until it is woken. */
    Optional<Instant> sleepingUntil();

    /** The reason of the report or operator that caused the mode. */
    Optional<String> reason();

    Optional<String> message();

    Policy policy();

    /** Requests that are waiting. */
    int queued();

    /** Places in line that are kept for callers who were cut off by a disconnect or a restart. */
    int away();

    /** Permits that are granted and neither reported nor expired. */
    int inFlight();

    /** The rate at which a full line is served while the longer limits have room. */
    double ratePerSecond();

    /** The owner's cluster address, as {@code host:port}. */
    String node();

    /** In the order of the policy's limits. */
    List<LimitState> limits();

    Totals totals();

    /** The limits that reports have shown and that are in force. */
    default List<Learned> learned() {
        return List.of();
    }

    /** A short text for people that names what holds the head of the line. Empty when nobody waits. */
    default Optional<String> waitingOn() {
        return Optional.empty();
    }
}
