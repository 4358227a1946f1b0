package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.StateRecord;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.common.value.UnitNames;
import dev.pulsegate.internal.core.adapt.ControllerSnapshot;
import dev.pulsegate.internal.core.adapt.LearnedLimits;
import dev.pulsegate.internal.core.adapt.PolicyLimits;
import dev.pulsegate.internal.core.adapt.RateController;
import dev.pulsegate.internal.core.adapt.RateCuts;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.Limiter;
import dev.pulsegate.internal.core.limit.LineDemand;
import dev.pulsegate.internal.core.link.LinkPermit;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/** The in-memory state of a Pulsar with a policy. {@link Admission}, {@link Granting} and {@link Feedback} share it. */
final class PulsarState {
    final String name;
    final Line line;
    final Leases leases;
    final MemberPayloads memberPayloads;

    Policy policy;
    /** Where the policy is from, if it is not the resource's own. */
    Optional<String> template = Optional.empty();

    Limiter limiter;
    RateController controller;
    Backoff backoff;
    PulsarMode mode;
    TotalsRecord totals;

    /** Whether the limiter or the totals differ from what is stored. */
    boolean changed;

    private PulsarState(String name, Policy policy, Limiter limiter, StoredPulsar stored, long now) {
        this.name = name;
        this.policy = policy;
        this.limiter = limiter;
        this.mode = stored.mode();
        this.totals = stored.checkpoint().map(Checkpoint::totals).orElse(TotalsRecord.ZERO);
        this.line = new Line(stored.line(), place -> shareOf(costOf(place)), now);
        this.memberPayloads = new MemberPayloads(stored.memberPayloads());
        this.leases = new Leases(stored.leases());
        this.backoff = stored.checkpoint().map(Checkpoint::backoff).orElse(Backoff.NONE);
        this.controller = new RateController(
                limitsOf(policy, limiter),
                stored.checkpoint().map(Checkpoint::snapshot).orElse(ControllerSnapshot.NONE));
    }

    static PulsarState open(String name, Policy policy, Moment now) {
        return new PulsarState(name, policy, Limiter.fresh(policy.limits(), now), new StoredPulsar(), now.nanos());
    }

    static PulsarState recover(String name, StoredPulsar stored, Moment now) {
        PulsarEvent.Defined definition = stored.definition().orElseThrow();
        Policy policy = definition.policy();
        Limiter limiter = Limiter.restore(
                policy.limits(), stored.checkpoint().orElseThrow().usage());
        PulsarState state = new PulsarState(name, policy, limiter, stored, now.nanos());
        state.template = definition.template();
        RateCuts cuts = state.mode.cuts();
        cuts.on(UnitNames.LEADING)
                .map(cut ->
                        cuts.without(UnitNames.LEADING).with(limiter.pacing().leadingUnit(), cut))
                .ifPresent(named -> state.mode = state.mode.onCutsEased(named));
        state.requireProbeIfBackingOff(now);
        return state;
    }

    private static PolicyLimits limitsOf(Policy policy, Limiter limiter) {
        return new PolicyLimits(
                policy, limiter.pacing().ceilings(), limiter.pacing().leadingUnit(), limiter.units()::nameOf);
    }

    void redefine(Policy changedTo, Moment now) {
        policy = changedTo;
        limiter = limiter.changedTo(policy.limits(), now);
        controller.redefine(limitsOf(policy, limiter));
        mode = mode.onCutsEased(learned().validUnderPolicy(mode.cuts()));
        requireProbeIfBackingOff(now);
    }

    private void requireProbeIfBackingOff(Moment now) {
        if (backoff.isActive(policy, now.nanos())) {
            controller.onStop();
        }
    }

    /** Forgets all usage and all that reports have shown, and frees the slots that nobody is known to hold. */
    void reset(Moment now) {
        mode = new PulsarMode.Normal();
        limiter = Limiter.fresh(policy.limits(), now);
        controller = new RateController(limitsOf(policy, limiter), ControllerSnapshot.NONE);
        backoff = Backoff.NONE;
        leases.endUnconfirmed(now);
    }

    void wake(Moment now) {
        mode = mode.onWake(now.nanos());
        controller.onWake();
        backoff = Backoff.NONE;
        changed = true;
    }

    /** Applies the changes that come from the passing of time. */
    void advance(Moment now) {
        mode = mode.onTime(now.nanos());
        if (!(mode instanceof PulsarMode.Sleeping)) {
            mode = mode.onCutsEased(learned().advance(mode.cuts(), now.nanos()));
        }
        leases.expire(policy.maxInFlight().orElse(0), now);
        line.dropExpiredPlaces(now.nanos());
    }

    LearnedLimits learned() {
        return controller.limits();
    }

    /** The highest rate per second that the upstream is thought to accept, by unit. */
    Map<String, Double> caps(Moment now) {
        return learned().caps(mode.cuts(), now.nanos());
    }

    Cost costOf(PlaceInLine place) {
        return limiter.units().counted(place.cost());
    }

    /** What a counted cost takes from its claimant's share. That is the plain cost, unless no limit counts it. */
    long shareOf(Cost cost) {
        return Math.max(1, cost.in(limiter.pacing().leadingUnit()));
    }

    boolean hasLimitedSlots(long now) {
        return learned().maxInFlight(mode.cuts(), now) < Integer.MAX_VALUE;
    }

    LineDemand demandOf(LineEntry head) {
        return new LineDemand(costOf(head.place), head.since, limiter.units().counted(line.presentCost()));
    }

    /** When the policy's limits and those that the upstream states all have room for a cost. */
    long roomAt(Cost cost, Moment now) {
        return Math.max(limiter.roomAt(cost, now), learned().roomAt(cost.plain(), cost.units(), now.nanos()));
    }

    boolean hasUnstored() {
        return changed || !line.changes().isEmpty() || !leases.changes().isEmpty();
    }

    void count(UnaryOperator<TotalsRecord> change) {
        totals = change.apply(totals);
        changed = true;
    }

    /** The permit expires as soon as any level would free its slot, so that its holder renews it in time. */
    Permit permitOf(Lease lease, Moment now) {
        Optional<String> member = lease.linkPermit().flatMap(LinkPermit::member);
        Optional<Instant> slotAbove = lease.linkPermit().flatMap(LinkPermit::slotExpires);
        return new PermitRecord(
                lease.id(),
                lease.granted().wall(),
                slotAbove
                        .filter(lease.expires().wall()::isAfter)
                        .orElse(lease.expires().wall()),
                member.flatMap(memberPayloads::of).or(policy::payload),
                member,
                lease.place().isClaim() && (slotAbove.isPresent() || hasLimitedSlots(now.nanos())));
    }

    /** Takes back a permit that is known to be unused. */
    void handBack(Lease lease, Moment now) {
        leases.remove(lease);
        limiter.handBack(costOf(lease.place()), lease.granted(), now);
        controller.onHandBack(lease.call());
        line.amendTurn(lease.place(), -shareOf(costOf(lease.place())));
        if (lease.place().isClaim()) {
            count(TotalsRecord::minusGrant); // No worker has seen it.
        }
        changed = true;
    }

    /** Whether deleting this state would lose nothing but the totals. */
    boolean isPristine(Moment now) {
        return mode instanceof PulsarMode.Normal
                && line.presentCount() + line.awayCount() + leases.inFlight() == 0
                && learned().list(mode.cuts()).isEmpty()
                && !backoff.isActive(policy, now.nanos())
                && limiter.states(now).stream()
                        .allMatch(state -> state.remaining() == state.limit().burst());
    }

    ResourceState toResourceState(String node, Optional<String> waitingOn, Moment now) {
        Optional<Instant> sleepingUntil = Optional.empty();
        double rate = learned().ratePerSecond(mode.cuts(), now.nanos());
        ResourceState.Mode kind =
                mode instanceof PulsarMode.Normal ? ResourceState.Mode.NORMAL : ResourceState.Mode.SLOW_DOWN;
        if (mode instanceof PulsarMode.Sleeping sleeping) {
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
                limiter.states(now),
                totals,
                learned().list(mode.cuts()),
                waitingOn);
    }
}
