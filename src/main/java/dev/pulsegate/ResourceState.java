package dev.pulsegate;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** A snapshot of a resource. Pulsegate implements this interface and its nested ones, and may add methods to them. */
public interface ResourceState {
    /** Whether a resource runs at its full rate, below it, or not at all. Reports change the mode. */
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

        /**
         * When the whole limit is available again if nothing more is spent. For a calendar window, this is the end of
         * the current period.
         */
        Instant resetsAt();

        @JsonValue
        private Object toJson() {
            return PlainJson.of(this);
        }
    }

    /** A limit of the upstream that the resource has learned from reports. It applies in addition to the policy. */
    interface Learned {
        /** Where a learned limit comes from. */
        enum Source {
            /** The upstream stated the limit in its headers. */
            STATED,
            /** The limit was inferred from which calls the upstream accepted and which it rejected. */
            REFUSALS
        }

        /** What is limited: {@code cost}, {@code in-flight}, or the name of a unit such as {@code tokens}. */
        String of();

        /** The learned rate, which is present exactly when {@link #maxInFlight()} is empty. */
        Optional<Rate> rate();

        /** How many concurrent calls the upstream accepts. */
        OptionalInt maxInFlight();

        Source from();

        @JsonValue
        private Object toJson() {
            return PlainJson.of(this);
        }
    }

    /**
     * Counts since the resource was created. A crash may lose the last quarter of a second, or up to three seconds on a
     * node with many hundreds of busy resources.
     */
    interface Totals {
        long granted();

        long refused();

        /** How many times the rate was cut. Many reports of the same congestion cause one cut. */
        long slowDowns();

        long sleeps();

        /** The tokens of the calls that have been reported: the true amount if a report gave it, or the estimate. */
        default long tokens() {
            return 0;
        }

        @JsonValue
        private Object toJson() {
            return PlainJson.of(this);
        }
    }

    String name();

    /** The template whose policy the resource follows, if it has none of its own. */
    Optional<String> template();

    Mode mode();

    /** When the sleep ends. It is empty if the resource is not sleeping, or sleeps until it is woken. */
    Optional<Instant> sleepingUntil();

    /** The reason for the current mode, as given by the report or the operator that caused it. */
    Optional<String> reason();

    Optional<String> message();

    Policy policy();

    /** The number of requests that are waiting. */
    int queued();

    /** The number of places in line that are kept for callers who were cut off by a disconnect or a restart. */
    int away();

    /** The number of permits that are granted and neither reported nor expired. */
    int inFlight();

    /**
     * The rate at which a full line is served, as long as the limits with longer periods are not used up. It takes no
     * account of a parent or members, and is infinite if the resource has no rate of its own.
     */
    double ratePerSecond();

    /** The owner's cluster address, as {@code host:port}. */
    String node();

    /** What is left of each limit, in the order of the policy's limits. */
    List<LimitState> limits();

    Totals totals();

    /** The limits that were learned from reports and are in force. */
    default List<Learned> learned() {
        return List.of();
    }

    /** A short, human-readable description of what the first request in line waits for. Empty if nobody waits. */
    default Optional<String> waitingOn() {
        return Optional.empty();
    }

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
