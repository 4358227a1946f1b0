package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.adapt.UpstreamCall;

/**
 * A permit that is remembered.
 *
 * @param granted its wall time is the permit's; on the timeline, it is when the cost was charged
 * @param call how the controller knows it. This is not stored.
 */
public record Lease(PlaceInLine place, Moment granted, Moment expires, boolean reported, UpstreamCall call) {
    /** One that an earlier owner granted. */
    public Lease(PlaceInLine place, Moment granted, Moment expires, boolean reported) {
        this(
                place,
                granted,
                expires,
                reported,
                new UpstreamCall(
                        granted.nanos(), 0, place.cost().plain(), place.cost().units()));
    }

    public String id() {
        return place.id();
    }

    boolean isInherited() {
        return call.inFlight() == 0;
    }

    Lease expiring(Moment newExpiry) {
        return new Lease(place, granted, newExpiry, reported, call);
    }

    Lease asReported(Moment keptUntil) {
        return new Lease(place, granted, keptUntil, true, call);
    }
}
