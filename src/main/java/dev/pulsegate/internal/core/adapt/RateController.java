package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.CallResult;
import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Passes each report to the four parts that learn the upstream's limits. A resource grants at the lowest of their
 * results, which {@link #limits()} gives.
 *
 * <ol>
 *   <li>{@link StatedLimits}: what does the upstream say that its limit is?
 *   <li>{@link WeakErrors}: are these errors about our rate at all?
 *   <li>{@link CapacitySearch}, one for each unit: how much does it accept?
 *   <li>{@link InFlightLimit}: how many calls does it take at once?
 * </ol>
 *
 * <p>The {@link RateCuts} belong to the resource's mode, so they are passed in and the changed ones are returned.
 */
public final class RateController {
    /** A learning resource waits at most this long for the report of its first call, in case nobody reports. */
    private static final long FIRST_CALL_TIMEOUT = Duration.ofSeconds(30).toNanos();
    /** A rejection comes back quickly, so a probe that has not been rejected in this time has passed. */
    private static final long PROBE_TIMEOUT = Duration.ofSeconds(5).toNanos();
    /** If a spent window has room within this time, requests wait in line and the resource does not sleep. */
    private static final long MAX_WAIT_WITHOUT_SLEEP = Duration.ofSeconds(5).toNanos();

    private final CallLog log = new CallLog();
    private final WeakErrors weakErrors = new WeakErrors(log);
    private final Map<String, CapacitySearch> searches = new HashMap<>();
    private final InFlightLimit inFlightLimit = new InFlightLimit(log);
    private final ProbeCall probeCall = new ProbeCall();
    private final LearnedLimits limits;

    private long lastEvent = Moment.LONG_AGO;

    public RateController(PolicyLimits policy, ControllerSnapshot snapshot) {
        limits = new LearnedLimits(log, probeCall, policy, snapshot);
        redefine(policy);
    }

    public LearnedLimits limits() {
        return limits;
    }

    public void redefine(PolicyLimits policy) {
        limits.redefine(policy);
        weakErrors.keepCuts();
        boolean first = policy.policy().learns() && limits.slowStart.peak() == 0;
        probeCall.require(
                first ? Math.min(FIRST_CALL_TIMEOUT, policy.policy().lease().toNanos()) : 0);
    }

    /** {@code inFlight} includes this permit. */
    public UpstreamCall onGrant(long cost, Map<String, Long> units, int inFlight, long now) {
        UpstreamCall call = new UpstreamCall(nextEventTime(now), inFlight, cost, units);
        log.granted(call);
        probeCall.onGrant(call);
        if (limits.policy().learns()) {
            limits.slowStart.onGrant(log, call.at());
        }
        return call;
    }

    public void onHandBack(UpstreamCall call) {
        log.handedBack(call);
        probeCall.onHandBack(call);
    }

    public void onActualCost(UpstreamCall asked, UpstreamCall actual) {
        log.settled(asked, actual);
    }

    /** Every report comes here first. */
    public RateCuts onResult(
            UpstreamCall call, CallResult result, List<LimitStatement> statements, RateCuts cuts, long now) {
        long at = nextEventTime(now);
        boolean rejected = result == CallResult.REJECTED || result == CallResult.WEAK_ERROR;
        boolean hadSuccesses = log.hasSuccesses();
        log.reported(call, rejected, at);
        probeCall.onReport(call);
        inFlightLimit.onReport(call, rejected);
        if (!statements.isEmpty() && limits.policy().adapts()) {
            limits.onStatements(statements, call, at);
        }
        if (result != CallResult.ACCEPTED) {
            return cuts;
        }
        if (weakErrors.onSuccess(call, at) instanceof WeakErrors.Undo undo) {
            return undo.earlier();
        }
        if (!hadSuccesses && !cuts.isEmpty() && cuts.on(UnitNames.IN_FLIGHT).isEmpty()) {
            return inFlightLimit
                    .onFirstSuccess(at)
                    .map(cap -> RateCuts.NONE.with(UnitNames.IN_FLIGHT, cap))
                    .orElse(cuts);
        }
        return cuts.without((unit, cut) -> unit.equals(UnitNames.IN_FLIGHT) && inFlightLimit.disproves(call, cut));
    }

    public RateCuts onRejection(Rejection rejection, RateCuts cuts, long now) {
        weakErrors.keepCuts();
        return cut(rejection, cuts, nextEventTime(now), CapacitySearch::onRejection);
    }

    /** Handles a rejection that asked for a wait, which is passed as its hold. */
    public RateCuts onRetryAfter(Rejection rejection, RateCuts cuts, long now) {
        weakErrors.keepCuts();
        return cut(rejection, cuts, nextEventTime(now), CapacitySearch::onRetryAfter);
    }

    public RateCuts onWeakError(Rejection rejection, RateCuts cuts, long now) {
        long at = nextEventTime(now);
        WeakErrors.Decision decision = weakErrors.onError(rejection.call(), cuts, at);
        if (decision instanceof WeakErrors.Ignore) {
            return cuts;
        }
        if (decision instanceof WeakErrors.Undo undo) {
            return undo.earlier();
        }
        RateCuts changed = cut(rejection, cuts, at, (search, error, last, bounds, time) -> {
            RateBounds narrowed = weakErrors.limitPauses(bounds, time);
            return Optional.of(
                    decision instanceof WeakErrors.TestCut test
                            ? search.testCut(error, test.kept(), last, narrowed, time)
                            : search.onWeakErrors(error, last, narrowed, time));
        });
        changed.byUnit().values().stream()
                .filter(cut -> cut.at() == at)
                .max(Comparator.comparingLong(RateCut::plateauUntil))
                .ifPresent(weakErrors::onCut);
        return changed;
    }

    /** Whether the stated limits already handle a response that says nothing is left, so that no sleep is needed. */
    public boolean makesSleepUnnecessary(List<LimitStatement> statements, long now) {
        List<LimitStatement> spent = statements.stream()
                .filter(statement -> statement.remaining().orElse(1) == 0)
                .toList();
        return !spent.isEmpty()
                && spent.stream()
                        .allMatch(each -> limits.stated.makesSleepUnnecessary(each, now + MAX_WAIT_WITHOUT_SLEEP, now));
    }

    /** Makes the next call go alone, since it may find the account still stopped. */
    public void onStop() {
        probeCall.require(PROBE_TIMEOUT);
    }

    /** Forgets the stated limits, because an operator who wakes a resource overrides the upstream's last statement. */
    public void onWake() {
        limits.stated.clear();
    }

    /** The operation to run on the search for the unit that is cut. */
    private interface Search {
        Optional<RateCut> run(
                CapacitySearch search, Rejection rejection, Optional<RateCut> last, RateBounds bounds, long now);
    }

    /** The calls in flight may explain a rejection. If they do not, the rate of one unit is cut. */
    private RateCuts cut(Rejection rejection, RateCuts cuts, long now, Search search) {
        boolean namesInFlight = rejection.unit().equals(Optional.of(UnitNames.IN_FLIGHT));
        RateCuts changed = cuts;
        if (namesInFlight || rejection.unit().isEmpty()) {
            InFlightLimit.CapDecision decision =
                    inFlightLimit.onRejection(rejection, namesInFlight, cuts.on(UnitNames.IN_FLIGHT), now);
            changed = decision.cap()
                    .map(cap -> cuts.with(UnitNames.IN_FLIGHT, cap))
                    .orElseGet(() -> cuts.without(UnitNames.IN_FLIGHT));
            if (decision.explained()) {
                return changed;
            }
        }
        String unit = limits.unitToCut(rejection, cuts);
        Optional<RateCut> cut = search.run(
                searches.computeIfAbsent(unit, unseen -> new CapacitySearch(log, unit)),
                rejection,
                cuts.on(unit),
                limits.bounds(unit),
                now);
        if (cut.isEmpty()) {
            return changed;
        }
        if (limits.policy().learns()) {
            limits.slowStart.onCut(cut.get().rate() / log.perCall(unit));
        }
        return changed.with(unit, cut.get());
    }

    /** No two events share a time, so that comparing times tells which came first. */
    private long nextEventTime(long now) {
        lastEvent = Math.max(now, lastEvent + 1);
        return lastEvent;
    }
}
