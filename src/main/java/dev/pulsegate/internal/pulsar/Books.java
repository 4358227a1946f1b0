package dev.pulsegate.internal.pulsar;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.adapt.Bounds;
import dev.pulsegate.internal.adapt.Controller;
import dev.pulsegate.internal.limit.Meter;
import dev.pulsegate.internal.time.Moment;
import dev.pulsegate.internal.value.PermitRecord;
import dev.pulsegate.internal.value.StateRecord;
import dev.pulsegate.internal.value.TotalsRecord;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/** What a Pulsar with a policy knows, as of now. The classes that grant, admit and adjust all work on these. */
final class Books {
    final String name;
    final Line line;
    final Leases leases;
    final Controller controller = new Controller();

    Policy policy;
    /** Where the policy is from, if it is not the resource's own. */
    Optional<String> template = Optional.empty();

    Meter meter;
    Mode mode;
    TotalsRecord totals;

    /** Whether the meter or the totals differ from what is stored. */
    boolean changed;

    private Books(String name, Policy policy, Meter meter, Stored stored, long now) {
        this.name = name;
        this.policy = policy;
        this.meter = meter;
        this.mode = stored.mode();
        this.totals = stored.balance().map(Balance::totals).orElse(TotalsRecord.ZERO);
        this.line = new Line(stored.line(), now);
        this.leases = new Leases(stored.leases());
    }

    static Books open(String name, Policy policy, Moment now) {
        return new Books(name, policy, Meter.fresh(policy.limits(), now), new Stored(), now.nanos());
    }

    static Books recover(String name, Stored stored, Moment now) {
        Event.Defined definition = stored.definition().orElseThrow();
        Policy policy = definition.policy();
        Meter meter =
                Meter.restore(policy.limits(), stored.balance().orElseThrow().usage());
        Books books = new Books(name, policy, meter, stored, now.nanos());
        books.template = definition.template();
        return books;
    }

    /** Applies what time alone does. */
    void advance(Moment now) {
        mode = mode.onTime(now.nanos(), meter.ratePerSecond());
        leases.expire(policy.maxInFlight().orElse(0), now.nanos());
        line.dropAway(now.nanos());
    }

    boolean hasUnstored() {
        return changed || !line.changes().isEmpty() || !leases.changes().isEmpty();
    }

    void count(UnaryOperator<TotalsRecord> change) {
        totals = change.apply(totals);
        changed = true;
    }

    Permit permitOf(Lease lease) {
        return new PermitRecord(
                lease.id(), lease.granted().wall(), lease.expires().wall(), policy.payload());
    }

    /** Takes back a permit that is known to be unused. */
    void handBack(Lease lease, Moment now) {
        leases.remove(lease);
        meter.refund(lease.place().cost(), lease.granted(), now);
        controller.onHandBack(
                meter.leadingAmount(lease.place().cost()), lease.granted().nanos());
        changed = true;
    }

    Bounds bounds() {
        return new Bounds(meter.ratePerSecond(), perSecond(policy.floor()), meter.leadingPeriod());
    }

    static double perSecond(Rate rate) {
        return rate.count() * 1e9 / rate.period().toNanos();
    }

    /** Whether forgetting all of this would change nothing but the totals. */
    boolean isAsNew(Moment now) {
        return mode instanceof Mode.Normal
                && line.presentCount() + line.awayCount() + leases.inFlight() == 0
                && meter.states(now).stream()
                        .allMatch(state -> state.remaining() == state.limit().burst());
    }

    ResourceState state(String node, Moment now) {
        Optional<Instant> sleepingUntil = Optional.empty();
        double rate = Math.min(meter.ratePerSecond(), mode.rate(now.nanos()));
        ResourceState.Mode kind =
                mode instanceof Mode.Normal ? ResourceState.Mode.NORMAL : ResourceState.Mode.SLOW_DOWN;
        if (mode instanceof Mode.Sleeping sleeping) {
            kind = ResourceState.Mode.SLEEPING;
            sleepingUntil = sleeping.end().map(Moment::wall);
            rate = 0;
        }
        return new StateRecord(
                name,
                template,
                kind,
                sleepingUntil,
                mode.cause().reason(),
                mode.cause().message(),
                policy,
                line.presentCount(),
                line.awayCount(),
                leases.inFlight(),
                rate,
                node,
                meter.states(now),
                totals,
                List.of(),
                Optional.empty());
    }
}
