package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.value.UnitNames;
import java.util.HashMap;
import java.util.Map;

/**
 * The recent calls, in each unit that they were counted in. While every call costs 1, the cost history also serves as
 * the count of calls.
 */
final class CallLog {
    private final Map<String, TrafficHistory> byPermit = new HashMap<>();
    /** Only the calls that were reported as accepted. */
    private final Map<String, TrafficHistory> byReport = new HashMap<>();

    private final TrafficHistory rejectionsByReport = new TrafficHistory();
    private final RoundTripTimes roundTrips = new RoundTripTimes();
    private long reports;

    CallLog() {
        trackUnit(UnitNames.COST);
    }

    void granted(UpstreamCall call) {
        trackUnitsOf(call);
        byPermit.forEach((unit, traffic) -> traffic.add(call.amountIn(unit), call.at()));
    }

    void handedBack(UpstreamCall call) {
        byPermit.forEach((unit, traffic) -> traffic.amend(-call.amountIn(unit), call.at()));
    }

    void settled(UpstreamCall asked, UpstreamCall actual) {
        trackUnitsOf(actual);
        byPermit.forEach((unit, traffic) -> traffic.amend(actual.amountIn(unit) - asked.amountIn(unit), asked.at()));
    }

    void reported(UpstreamCall call, boolean rejected, long now) {
        reports++;
        if (!call.isKnown()) {
            return;
        }
        roundTrips.add(call.at(), now);
        if (rejected) {
            rejectionsByReport.add(1, now);
            byPermit.forEach((unit, traffic) -> traffic.markRejected(call.amountIn(unit), call.at()));
        } else {
            byReport.forEach((unit, traffic) -> traffic.add(call.amountIn(unit), now));
        }
    }

    /** How many calls were in flight with this one, itself included, that are not known to have been rejected. */
    int concurrencyLevelOf(UpstreamCall call) {
        long rejectedBefore = calls().rejectedUpTo(call.at() - 1);
        long reportedRejections = rejectionsByReport.sentUpTo(call.at());
        return (int) Math.max(1, call.inFlight() - Math.max(0, rejectedBefore - reportedRejections));
    }

    boolean has(String unit) {
        return byPermit.containsKey(unit);
    }

    /** The unit in which each call is 1. */
    String callsUnit() {
        return has(UnitNames.CALLS) ? UnitNames.CALLS : UnitNames.COST;
    }

    TrafficHistory calls() {
        return of(callsUnit());
    }

    /** The calls in a unit, dated by their permits. */
    TrafficHistory of(String unit) {
        return byPermit.computeIfAbsent(unit, unseen -> new TrafficHistory());
    }

    /** The accepted calls in a unit, dated by their reports. */
    TrafficHistory successesOf(String unit) {
        return byReport.computeIfAbsent(unit, unseen -> new TrafficHistory());
    }

    /** The mean amount of a call, and at least 1. */
    double perCall(String unit) {
        return of(unit).perCall();
    }

    RoundTripTimes roundTrips() {
        return roundTrips;
    }

    /** Whether any call has been reported that was not rejected. */
    boolean hasSuccesses() {
        return successesOf(callsUnit()).totalSent() > 0;
    }

    long reports() {
        return reports;
    }

    void countCallsSeparately() {
        if (!has(UnitNames.CALLS)) {
            byPermit.put(UnitNames.CALLS, of(UnitNames.COST).copy());
            byReport.put(UnitNames.CALLS, successesOf(UnitNames.COST).copy());
        }
    }

    private void trackUnitsOf(UpstreamCall call) {
        if (call.cost() != 1 && call.isKnown()) {
            countCallsSeparately();
        }
        call.units().keySet().forEach(this::trackUnit);
    }

    private void trackUnit(String unit) {
        var unusedPermits = of(unit);
        var unusedReports = successesOf(unit);
    }
}
