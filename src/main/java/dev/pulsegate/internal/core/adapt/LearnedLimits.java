package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.ResourceState.Learned;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.LearnedRecord;
import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.common.value.RateCeiling;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Combines what the controller's parts have learned, by unit, to say what may be granted and to show it in the
 * resource's state.
 */
public final class LearnedLimits {
    private static final Duration SECOND = Duration.ofSeconds(1);
    private static final Duration MINUTE = Duration.ofMinutes(1);

    final StatedLimits stated;
    final SlowStart slowStart;

    private final CallLog log;
    private final ProbeCall probeCall;
    private PolicyLimits policy;

    LearnedLimits(CallLog log, ProbeCall probeCall, PolicyLimits policy, ControllerSnapshot snapshot) {
        this.log = log;
        this.probeCall = probeCall;
        this.policy = policy;
        this.slowStart = new SlowStart(snapshot.peak());
        this.stated = new StatedLimits(log, this::unitFor);
        if (snapshot.costsDiffer()) {
            log.countCallsSeparately();
        }
        snapshot.statements().forEach(statement -> stated.update(statement, 0));
    }

    Policy policy() {
        return policy.policy();
    }

    void redefine(PolicyLimits changed) {
        policy = changed;
        if (!policy().adapts()) {
            stated.clear();
        }
    }

    public ControllerSnapshot snapshot() {
        return new ControllerSnapshot(slowStart.peak(), log.has(UnitNames.CALLS), stated.snapshot());
    }

    void onStatements(List<LimitStatement> statements, UpstreamCall call, long now) {
        statements.forEach(statement -> stated.update(new DatedStatement(statement, call.at(), now), call.cost()));
        if (policy().learns()) {
            stated.all().stream()
                    .filter(entry -> log.of(unitOf(entry)).totalSent() > 0)
                    .mapToDouble(entry -> entry.limit().ceiling() / log.perCall(unitOf(entry)))
                    .filter(Double::isFinite)
                    .min()
                    .ifPresent(slowStart::onStated);
        }
    }

    /** Expires old statements, and returns the cuts that have not yet recovered. */
    public RateCuts advance(RateCuts cuts, long now) {
        if (!stated.all().isEmpty()) {
            stated.expire(policy().maxSleep().toNanos(), now);
        }
        return cuts.without((unit, cut) -> cut.hasRecoveredTo(ceiling(unit), now));
    }

    /** The cuts that remain valid under a new policy. */
    public RateCuts validUnderPolicy(RateCuts cuts) {
        if (!policy().adapts()) {
            return RateCuts.NONE;
        }
        return cuts.map(
                (unit, cut) -> unit.equals(UnitNames.IN_FLIGHT) ? cut : cut.atLeast(floor(unit), log.perCall(unit)));
    }

    /** The most per second that may be granted, in each unit that anything has been learned of. */
    public Map<String, Double> caps(RateCuts cuts, long now) {
        if (cuts.isEmpty() && stated.all().isEmpty() && !policy().learns()) {
            return Map.of();
        }
        Map<String, Double> caps = new HashMap<>();
        cuts.byUnit().forEach((unit, cut) -> caps.put(unit, cut.rateAt(now, log.perCall(unit))));
        caps.remove(UnitNames.IN_FLIGHT);
        stated.all().forEach(entry -> caps.merge(unitOf(entry), rateOf(entry, now), Math::min));
        if (policy().learns()) {
            caps.merge(log.callsUnit(), slowStart.ceiling(), Math::min);
        }
        return caps;
    }

    /** The speed of a full line in the policy's leading unit. */
    public double ratePerSecond(RateCuts cuts, long now) {
        String unit = policy.leadingUnit();
        return Math.min(ceiling(unit), caps(cuts, now).getOrDefault(unit, Double.POSITIVE_INFINITY));
    }

    /** The most permits that may be in flight, by the policy or by what has been learned. */
    public int maxInFlight(RateCuts cuts, long now) {
        int own = policy().maxInFlight().orElse(Integer.MAX_VALUE);
        RateCut cap = cuts.byUnit().get(UnitNames.IN_FLIGHT);
        return cap == null ? own : Math.min(own, InFlightLimit.capAt(cap, now));
    }

    /** No permit is granted before this time, because a {@link ProbeCall} is waiting for its report. */
    public long probeCallUntil() {
        return probeCall.holdsUntil();
    }

    public boolean nextCallIsProbe() {
        return probeCall.appliesToNext();
    }

    /** When every limit that the upstream states will have room for a request. */
    public long roomAt(long cost, Map<String, Long> units, long now) {
        long at = Moment.LONG_AGO;
        for (StatedLimits.TrackedLimit entry : stated.all()) {
            at = Math.max(at, roomAtFor(entry, cost, units, now));
        }
        return at;
    }

    /** The stated limit that determines {@link #roomAt}. */
    public Optional<Learned> blockingLimit(long cost, Map<String, Long> units, long now) {
        return stated.all().stream()
                .max(Comparator.comparingLong(entry -> roomAtFor(entry, cost, units, now)))
                .map(this::toLearned);
    }

    /** The stated limit or the cut that sets the cap on a unit. Empty if the slow start sets it. */
    public Optional<Learned> causeOfCap(String unit, RateCuts cuts, long now) {
        double cap = caps(cuts, now).getOrDefault(unit, 0.0);
        return statedOn(unit)
                .filter(entry -> rateOf(entry, now) <= cap)
                .map(this::toLearned)
                .findFirst()
                .or(() -> cuts.on(unit).map(cut -> toLearned(unit, cut)));
    }

    public List<Learned> list(RateCuts cuts) {
        List<Learned> list = new ArrayList<>();
        stated.all().forEach(entry -> list.add(toLearned(entry)));
        cuts.byUnit().forEach((unit, cut) -> list.add(toLearned(unit, cut)));
        return List.copyOf(list);
    }

    /** The unit that a rejection names, if calls are counted in it, or else the one that was nearest its limit. */
    String unitToCut(Rejection rejection, RateCuts cuts) {
        long at = rejection.calledAt();
        Optional<String> named = rejection
                .unit()
                .filter(unit -> !unit.equals(UnitNames.IN_FLIGHT))
                .map(this::unitFor)
                .filter(unit -> log.of(unit).totalSent() > 0);
        Set<String> units = new LinkedHashSet<>(List.of(policy.leadingUnit()));
        units.addAll(cuts.without(UnitNames.IN_FLIGHT).byUnit().keySet());
        stated.all().forEach(entry -> units.add(unitOf(entry)));
        policy.ceilings().forEach((unit, ceiling) -> {
            if (ceiling.period().compareTo(MINUTE) <= 0) {
                units.add(unit);
            }
        });
        long window = bounds(policy.leadingUnit()).window();
        return named.orElseGet(() -> units.stream()
                .max(Comparator.comparingDouble(unit -> log.of(unit).sent(at - window, at)
                        / Math.min(
                                ceiling(unit),
                                cuts.on(unit).map(RateCut::capacity).orElse(Double.MAX_VALUE))))
                .orElseThrow());
    }

    RateBounds bounds(String unit) {
        double own = policy.rate(unit);
        Duration period = statedOn(unit)
                .map(StatedLimits.TrackedLimit::limit)
                .filter(limit -> limit.ceiling() < own)
                .min(Comparator.comparingDouble(StatedLimit::ceiling))
                .map(limit -> limit.limit().period())
                .or(() -> policy.ceiling(unit).filter(this::isPeriodPlausible).map(RateCeiling::period))
                .orElse(UnitNames.OF_TOKENS.contains(unit) ? MINUTE : SECOND);
        return new RateBounds(ceiling(unit), floor(unit), period, log.perCall(unit));
    }

    /** The limits of a policy that learns may be far above the upstream's, so a long period says nothing about it. */
    private boolean isPeriodPlausible(RateCeiling ceiling) {
        return !policy().learns() || ceiling.period().compareTo(MINUTE) <= 0;
    }

    private double ceiling(String unit) {
        if (unit.equals(UnitNames.IN_FLIGHT)) {
            return policy().maxInFlight().stream().asDoubleStream().findAny().orElse(Double.POSITIVE_INFINITY);
        }
        double ceiling = policy.rate(unit);
        if (policy().learns()) {
            ceiling = Math.min(ceiling, slowStart.ceiling() * log.perCall(unit));
        }
        return statedOn(unit).mapToDouble(entry -> entry.limit().ceiling()).reduce(ceiling, Math::min);
    }

    private double floor(String unit) {
        return policy.floor() * log.perCall(unit) / log.perCall(policy.leadingUnit());
    }

    /**
     * The unit in which we count one that the upstream names. If no request names tokens and some costs differ from 1,
     * the cost is taken to be tokens.
     */
    private String unitFor(String named) {
        if (named.equals(UnitNames.CALLS)) {
            return log.callsUnit();
        }
        if (!UnitNames.OF_TOKENS.contains(named)) {
            return named;
        }
        String unit = policy.tokenNames().apply(named);
        boolean inCost = named.equals(UnitNames.TOKENS)
                && log.has(UnitNames.CALLS)
                && log.of(unit).totalSent() == 0;
        return inCost ? UnitNames.COST : unit;
    }

    private String unitOf(StatedLimits.TrackedLimit entry) {
        return unitFor(entry.statedUnit());
    }

    private Stream<StatedLimits.TrackedLimit> statedOn(String unit) {
        return stated.all().stream().filter(entry -> unitOf(entry).equals(unit));
    }

    private double rateOf(StatedLimits.TrackedLimit entry, long now) {
        String unit = unitOf(entry);
        return entry.limit().rate(log.of(unit), policy.rate(unit), now);
    }

    private long roomAtFor(StatedLimits.TrackedLimit entry, long cost, Map<String, Long> units, long now) {
        String unit = unitOf(entry);
        long lapse = entry.limit().latest().reportedAt() + policy().maxSleep().toNanos();
        long amount = new UpstreamCall(now, 1, cost, units).amountIn(unit);
        return Math.min(lapse, entry.limit().roomAt(Math.max(1, amount), log.of(unit), now));
    }

    private Learned toLearned(StatedLimits.TrackedLimit entry) {
        return LearnedRecord.ofRate(
                UnitNames.displayName(unitOf(entry)), entry.limit().limit(), Learned.Source.STATED);
    }

    private static Learned toLearned(String unit, RateCut cut) {
        if (unit.equals(UnitNames.IN_FLIGHT)) {
            return LearnedRecord.ofInFlight(InFlightLimit.foundLimit(cut), Learned.Source.REFUSALS);
        }
        Duration period = Stream.of(Duration.ofSeconds(Math.round(cut.window() / 1.02e9)), MINUTE, Duration.ofHours(1))
                .filter(span -> cut.capacity() * span.toSeconds() >= 1)
                .findFirst()
                .orElse(Preconditions.YEAR);
        long count = Math.round(cut.capacity() * 1.02 * period.toSeconds());
        Rate rate = Rate.of(Math.max(1, Math.min(Preconditions.MAX_AMOUNT, count)), period);
        return LearnedRecord.ofRate(UnitNames.displayName(unit), rate, Learned.Source.REFUSALS);
    }
}
