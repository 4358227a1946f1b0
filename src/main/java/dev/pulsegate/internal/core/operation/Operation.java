package dev.pulsegate.internal.core.operation;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.value.RequestIds;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * A request to an entity for anything but a permit or a verdict. Each is answered at once, or as soon as it is stored.
 */
public sealed interface Operation {

    /** For a resource's Pulsar or for a template. A throttle's partition also answers {@link GetState}. */
    sealed interface OnResource extends Operation {}

    /** For the one entity that keeps the policies of all throttles. */
    sealed interface OnThrottlePolicies extends Operation {}

    /** For the one entity that keeps parents and pools free of cycles. */
    sealed interface OnLinks extends Operation {}

    /** A {@link Define}, or for a policy from the config file a {@link Configure}. */
    static OnResource defining(Policy policy, boolean fromFile) {
        return fromFile ? new Configure(policy) : new Define(policy);
    }

    default boolean isReadOnly() {
        return this instanceof GetState || this instanceof PeekState || this instanceof ListBans;
    }

    /** Whether performing it twice has the same effect as performing it once. */
    default boolean isIdempotent() {
        return isReadOnly()
                || this instanceof RenewLease
                || (this instanceof ApplyReport report && report.id().isPresent());
    }

    record Define(Policy policy) implements OnResource {}

    /** A policy from the config file, which applies only if it differs from the one that the file gave last. */
    record Configure(Policy policy) implements OnResource {}

    record GetState() implements OnResource {}

    /** Reads the state without counting as a use, so that it keeps no resource in memory. */
    record PeekState(String name) implements OnResource {}

    record Delete() implements OnResource {}

    record CancelRequest(String id) implements OnResource {}

    /**
     * Without an id, the report is about a call that was made with no permit.
     *
     * @param age how long ago it was first sent, if this is a repeat. By now its id may have another permit.
     * @param hops how many children have passed it on without knowing a permit for it
     * @param correctsCost whether its cost applies even if the permit has been reported. Two parties report on a
     *     proxied call: the proxy, and a caller who knows what the call really cost.
     */
    record ApplyReport(Optional<String> id, Report report, Duration age, int hops, boolean correctsCost)
            implements OnResource {
        public ApplyReport {
            correctsCost |= id.isPresent() && RequestIds.isProxied(id.get());
            correctsCost &= report.cost().isPresent() || !report.units().isEmpty();
        }

        public ApplyReport(Optional<String> id, Report report) {
            this(id, report, Duration.ZERO);
        }

        public ApplyReport(Optional<String> id, Report report, Duration age) {
            this(id, report, age, 0, false);
        }

        public ApplyReport withReport(Report other) {
            return new ApplyReport(id, other, age, hops, correctsCost);
        }

        public ApplyReport withAge(Duration other) {
            return new ApplyReport(id, report, other, hops, correctsCost);
        }

        public boolean hasCost() {
            return report.cost().isPresent() || !report.units().isEmpty();
        }
    }

    record RenewLease(String id) implements OnResource {}

    /** Without a duration, the sleep lasts until the resource is woken. */
    record Sleep(Optional<Duration> duration) implements OnResource {}

    record SleepUntil(Instant end) implements OnResource {}

    record Wake() implements OnResource {}

    record Reset() implements OnResource {}

    /**
     * Frees the slots of the permits that a claimant lost in a crash: all that it was granted before this time, except
     * those that it still holds.
     */
    record ReleaseOrphans(String claimant, Instant before, List<String> held) implements OnResource {}

    /** A {@link Define}, or with {@code fromFile} a {@link Configure}, whose policy has a parent or a pool. */
    record DefineLinked(String name, Policy policy, boolean fromFile) implements OnLinks {}

    /** The resource's own policy no longer has a parent or a pool. */
    record Unlink(String name) implements OnLinks {}

    /** {@code fromFile} makes it apply only if it differs from the policy that the config file gave last. */
    record DefineThrottle(String name, ThrottlePolicy policy, boolean fromFile) implements OnThrottlePolicies {}

    record DeleteThrottle(String name) implements OnThrottlePolicies {}

    record FindThrottle(String name) implements OnThrottlePolicies {}

    record ListThrottles(String prefix, String after, int limit) implements OnThrottlePolicies {}

    /** For a throttle's partition: its first bans whose keys sort after {@code after}. */
    record ListBans(String after, int limit) implements Operation {}
}
