package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.Permit;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.core.adapt.UpstreamCall;
import dev.pulsegate.internal.core.limit.Cost;
import dev.pulsegate.internal.core.limit.LineDemand;
import dev.pulsegate.internal.core.link.LinkPermit;
import dev.pulsegate.internal.core.link.LinkSet.Arrival;
import dev.pulsegate.internal.core.pulsar.GrantSchedule.Forecast;
import dev.pulsegate.internal.core.pulsar.OpenAllowance.Candidate;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Grants permits to the head of the line, but only those that a stored allowance covers.
 *
 * <p>Granting continues while the next write is under way. A successor may then find either allowance in the store, so
 * each of those permits must fit both, and is taken from both.
 */
final class Granting {
    /** How long the permits of an allowance that 0.1.0 left unsettled are assumed to be in flight. */
    private static final Duration ASSUMED_CALL_DURATION = Duration.ofSeconds(5);

    private final PulsarState state;
    private final GrantSchedule schedule;
    private final WriteLeadTime leadTime;
    private final WriteSchedule writes;
    private final Claiming claiming;
    private final long heldUntil;
    private OpenAllowance stored = OpenAllowance.none();
    private @Nullable OpenAllowance beingStored;
    private List<Lease> writeAhead = List.of();

    /** If the latest allowance has write-ahead permits for later times, when the first request after them falls due. */
    private long nextAfterWriteAheadAt = Moment.NEVER;

    private long uncoveredAt = Moment.NEVER;
    private long latestPermitAt = Moment.LONG_AGO;
    private boolean spentSpare;
    private boolean waitingForWrite;

    Granting(
            PulsarState state,
            GrantSchedule schedule,
            WriteLeadTime leadTime,
            WriteSchedule writes,
            Claiming claiming,
            Takeover takeover,
            Moment now) {
        Allowance unsettled = takeover.unsettled();
        this.state = state;
        this.schedule = schedule;
        this.leadTime = leadTime;
        this.writes = writes;
        this.claiming = claiming;
        this.heldUntil = unsettled.until();
        if (!unsettled.total().isZero()) {
            Moment until = now.at(heldUntil);
            state.limiter.spend(state.limiter.units().counted(unsettled.total()), until);
            state.limiter.pacing().postponeTo(until);
            assumeInFlight(unsettled.spare().plain(), until);
            state.changed = true;
        }
    }

    /** Adds leases under ids that no request can have. Only 0.1.0 granted from memory under {@code maxInFlight}. */
    private void assumeInFlight(long permits, Moment until) {
        long count = Math.min(permits, state.policy.maxInFlight().orElse(0));
        for (int i = 0; i < count; i++) {
            PlaceInLine place = new PlaceInLine("~" + until.nanos() + "~" + i, 0, Cost.ZERO, 0, "");
            state.leases.put(new Lease(place, until, until.plus(ASSUMED_CALL_DURATION), false));
        }
    }

    /** Grants what is due, as far as the allowance goes. */
    void pulse(Moment now) {
        waitingForWrite = false;
        uncoveredAt = Moment.NEVER;
        if (state.line.presentCount() == 0) {
            return;
        }
        Predicate<Candidate> covered = coverage(now.nanos());
        for (LineEntry head = state.line.head(); head != null; head = state.line.head()) {
            Optional<Arrival> arrival = claiming.arrivalFor(head, now);
            if (claiming.isLinked() && arrival.isEmpty()) {
                return;
            }
            long due = schedule.dueAt(head, now);
            Candidate candidate =
                    new Candidate(head.place.withCost(state.costOf(head.place)), arrival.map(Arrival::permit));
            if (due > now.nanos()) {
                uncoveredAt = coverage(due).test(candidate) ? nextAfterWriteAheadAt : due;
                return;
            }
            if (!covered.test(candidate)) {
                waitingForWrite = true;
                uncoveredAt = now.nanos();
                return;
            }
            grant(head, candidate, arrival.map(Arrival::granted), now);
        }
    }

    private Predicate<Candidate> coverage(long at) {
        if (stored.isInExtensionAt(at) && !writes.isStoreWorking()) {
            return candidate -> false;
        }
        Predicate<Candidate> byStored = stored.coverage(state.limiter, this::needsWriteAhead, at);
        return beingStored == null
                ? byStored
                : byStored.and(beingStored.coverage(state.limiter, this::needsWriteAhead, at));
    }

    /** A successor has to know which of a link's slots are held, so that it can pass their reports on. */
    private boolean needsWriteAhead(Candidate candidate) {
        return reusesAnId(candidate.place())
                || candidate.linkPermit().filter(LinkPermit::holdsSlot).isPresent();
    }

    /**
     * A reused id needs a write-ahead permit, or a successor would take its report for a repeat of the id's last one.
     */
    private boolean reusesAnId(PlaceInLine place) {
        return state.leases.findForReport(place.id()) != null;
    }

    /**
     * Grants a request that finds nobody in line, if it need not wait. Returns whether it did. The outcome is that of
     * joining the line and being served by the next pulse, at half the cost.
     */
    boolean grantAtOnce(PlaceInLine place, Caller caller, Moment now) {
        if (!state.line.isEmpty() || claiming.isLinked()) {
            return false;
        }
        Cost cost = state.costOf(place);
        Candidate candidate = new Candidate(place.withCost(cost), Optional.empty());
        if (schedule.dueAt(new LineDemand(cost, now.nanos(), cost), now) > now.nanos()
                || !coverage(now.nanos()).test(candidate)) {
            return false;
        }
        state.limiter.pacing().take(cost, now.nanos(), state.caps(now), now);
        send(charge(candidate, Optional.empty(), now), List.of(caller), now);
        return true;
    }

    private void grant(LineEntry head, Candidate candidate, Optional<Moment> grantedByLink, Moment now) {
        Moment slot = now;
        if (grantedByLink.isPresent()) {
            slot = schedule.slotAfterLink(head, now);
            claiming.onUsed();
        }
        state.limiter.pacing().take(candidate.place().cost(), head.since, state.caps(now), slot);
        send(charge(candidate, grantedByLink, now), state.line.serve(head), now);
    }

    private Lease charge(Candidate candidate, Optional<Moment> grantedByLink, Moment now) {
        Cost cost = candidate.place().cost();
        state.limiter.spend(cost, now);
        state.count(TotalsRecord::plusGrant);
        UpstreamCall call =
                state.controller.onGrant(cost.plain(), cost.units(), state.leases.inFlight() + 1, now.nanos());
        Moment ownTime = spendAllowance(candidate, now);
        Moment permitTime = grantedByLink.orElse(ownTime);
        Lease lease = new Lease(
                candidate.place(),
                new Moment(now.nanos(), permitTime.wall()),
                permitTime.plus(state.policy.lease()),
                false,
                candidate.linkPermit(),
                call);
        state.leases.put(lease);
        return lease;
    }

    private void send(Lease lease, List<Caller> callers, Moment now) {
        if (callers.size() == 1) {
            state.leases.sentOnlyTo(lease, callers.get(0));
        }
        Permit permit = state.permitOf(lease, now);
        callers.forEach(caller -> caller.tell(permit, Duration.ZERO));
    }

    /**
     * Returns the time to write on the permit. One that waited for nothing but its write keeps the time that it was
     * stored with, so that it is the same permit after a crash.
     */
    private Moment spendAllowance(Candidate candidate, Moment now) {
        Lease writtenAhead = stored.spend(candidate);
        if (beingStored != null) {
            beingStored.spend(candidate);
        }
        spentSpare |= writtenAhead == null;
        Moment permitTime =
                writtenAhead != null && writtenAhead.granted().nanos() == stored.since && latestPermitAt <= stored.since
                        ? writtenAhead.granted()
                        : now;
        latestPermitAt = permitTime.nanos();
        return permitTime;
    }

    /** Whether a permit is due that needs a write first. */
    boolean isWaitingForWrite() {
        return waitingForWrite;
    }

    /** Every request that was due by this time has been served. A later one may only be waiting for a write. */
    long servedUpTo(Moment now) {
        if (!waitingForWrite) {
            return Moment.NEVER;
        }
        return now.nanos() < stored.allowance.until() ? stored.since : Moment.LONG_AGO;
    }

    /** When the head of the line can be served, or when the rate next jumps, whichever is sooner. */
    long nextGrant(Moment now) {
        LineEntry head = state.line.head();
        if (head == null) {
            return Moment.NEVER;
        }
        long due = claiming.isLinked() ? claiming.nextPulse(now) : schedule.dueAt(head, now);
        return Math.min(state.mode.cuts().nextJump(now.nanos()), due);
    }

    /** When a write must begin for the line to be served on time, as of the last pulse. */
    long nextWrite() {
        return uncoveredAt == Moment.NEVER ? Moment.NEVER : uncoveredAt - leadTime.nanos();
    }

    /** Whether the latest allowance would cost a successor anything. */
    boolean hasOpenAllowance() {
        return !requireNonNullElse(beingStored, stored).allowance.total().isZero();
    }

    /** Grants nothing more until the next write, because the allowance was sized for another policy. */
    void revoke() {
        stored.revoke();
        if (beingStored != null) {
            beingStored.revoke();
        }
    }

    /** Makes the next allowance an empty one, so that a successor need not wait. */
    void stopRenewingAllowance() {
        spentSpare = false;
    }

    /**
     * Returns the allowance to store. Its write-ahead permits are those that are due, and those soon due that its spare
     * amount cannot cover. Nobody knows when a link will grant, so only its permits that have arrived count as due.
     */
    Allowance beginWrite(Duration length, Moment now) {
        Forecast forecast = claiming.isLinked()
                ? new Forecast(claiming.readyPermits(now), Moment.NEVER)
                : schedule.forecast(now.nanos() + leadTime.nanos(), now);
        long until = now.nanos() + length.toNanos();
        boolean busy = spentSpare || !forecast.permits().isEmpty();
        boolean canGoOn = state.mode.awakeAt() < until && heldUntil <= now.nanos();
        // A successor has to know who holds each slot, so under maxInFlight every permit is written ahead.
        Cost spare = busy && canGoOn && state.policy.maxInFlight().isEmpty()
                ? spareFor(length, forecast.permits(), now)
                : Cost.ZERO;

        Map<Boolean, List<Lease>> byDue = forecast.permits().stream()
                .collect(Collectors.partitioningBy(permit -> permit.granted().nanos() <= now.nanos()));
        List<Lease> upcoming = byDue.getOrDefault(false, List.of());
        boolean includesUpcoming = !upcoming.isEmpty() && !isCovered(upcoming, spare);
        writeAhead = includesUpcoming ? forecast.permits() : byDue.getOrDefault(true, List.of());
        nextAfterWriteAheadAt = includesUpcoming ? forecast.nextAt() : Moment.NEVER;

        Allowance allowance =
                new Allowance(costOf(writeAhead), spare, writeAhead.isEmpty() && spare.isZero() ? heldUntil : until);
        beingStored = new OpenAllowance(allowance, writeAhead, now.nanos());
        spentSpare = false;
        return allowance;
    }

    /** An extended allowance also covers what a bucket holds, or a burst would take as many writes as before. */
    private Cost spareFor(Duration length, List<Lease> due, Moment now) {
        return Allowance.isExtended(length)
                ? state.limiter.allowanceWithBurstsFor(length, costOf(due), now)
                : state.limiter.allowanceFor(length);
    }

    /** The write-ahead permits of the latest allowance. */
    List<Lease> writeAhead() {
        return writeAhead;
    }

    /** Returns whether the write has opened a spare allowance where there was none. */
    boolean endWrite(Moment now) {
        if (beingStored == null) {
            return false;
        }
        boolean opened = stored.allowance.spare().isZero()
                && !beingStored.allowance.spare().isZero();
        leadTime.writeTook(now.nanos() - beingStored.since);
        stored = beingStored;
        beingStored = null;
        return opened;
    }

    private boolean isCovered(List<Lease> permits, Cost spare) {
        return state.limiter.covers(spare, costOf(permits))
                && state.limiter.pacing().coversWholeTick(spare)
                && permits.stream().map(Lease::place).noneMatch(this::reusesAnId);
    }

    private static Cost costOf(List<Lease> permits) {
        return permits.stream().map(permit -> permit.place().cost()).reduce(Cost.ZERO, Cost::plus);
    }
}
