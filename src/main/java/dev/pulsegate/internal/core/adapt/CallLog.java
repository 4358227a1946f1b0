package dev.pulsegate.internal.core.adapt;

import dev.pulsegate.internal.common.value.UnitNames;
import java.util.HashMap;
import java.util.Map;

/** The recent calls, in each unit that they were counted in. While each costs 1, their cost stands for their number. */
final class CallLog {
    private final Map<String, TrafficHistory> byPermit = new HashMap<>();
    /** Only the calls that were reported as accepted. */
    private final Map<String, TrafficHistory> byReport = new HashMap<>();

    private final TrafficHistory refusalsByReport = new TrafficHistory();
    private final RoundTripTimes roundTrips = new RoundTripTimes();
    private long reports;

    CallLog() {
        open(UnitNames.COST);
    }

    void granted(UpstreamCall call) {
        openUnitsOf(call);
        byPermit.forEach((unit, traffic) -> traffic.add(call.amountIn(unit), call.at()));
    }

    void handedBack(UpstreamCall call) {
        byPermit.forEach((unit, traffic) -> traffic.amend(-call.amountIn(unit), call.at()));
    }

    void settled(UpstreamCall asked, UpstreamCall actual) {
        openUnitsOf(actual);
        byPermit.forEach((unit, traffic) -> traffic.amend(actual.amountIn(unit) - asked.amountIn(unit), asked.at()));
    }

    void reported(UpstreamCall call, boolean refused, long now) {
        reports++;
        if (!call.isKnown()) {
            return;
        }
        roundTrips.add(call.at(), now);
        if (refused) {
            refusalsByReport.add(1, now);
            byPermit.forEach((unit, traffic) -> traffic.refuse(call.amountIn(unit), call.at()));
        } else {
            byReport.forEach((unit, traffic) -> traffic.add(call.amountIn(unit), now));
        }
    }

    /** How many calls were out with this one, itself included, that are not known to have been refused. */
    int levelOf(UpstreamCall call) {
        long refusedBefore = calls().refusedUpTo(call.at() - 1);
        long heardOf = refusalsByReport.sentUpTo(call.at());
        return (int) Math.max(1, call.inFlight() - Math.max(0, refusedBefore - heardOf));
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

    /** By the times of the permits. */
    TrafficHistory of(String unit) {
        return byPermit.computeIfAbsent(unit, unseen -> new TrafficHistory());
    }

    /** By the times of the reports. */
    TrafficHistory answersOf(String unit) {
        return byReport.computeIfAbsent(unit, unseen -> new TrafficHistory());
    }

    /** The mean amount of a call, and at least 1. */
    double perCall(String unit) {
        return of(unit).perCall();
    }

    RoundTripTimes roundTrips() {
        return roundTrips;
    }

    /** Whether any call has been reported that was not turned away. */
    boolean hasSuccesses() {
        return answersOf(callsUnit()).totalSent() > 0;
    }

    long reports() {
        return reports;
    }

    void countCallsApart() {
        if (!has(UnitNames.CALLS)) {
            byPermit.put(UnitNames.CALLS, of(UnitNames.COST).copy());
            byReport.put(UnitNames.CALLS, answersOf(UnitNames.COST).copy());
        }
    }

    private void openUnitsOf(UpstreamCall call) {
        if (call.cost() != 1 && call.isKnown()) {
            countCallsApart();
        }
        call.units().keySet().forEach(this::open);
    }

    private void open(String unit) {
        var unusedPermits = of(unit);
        var unusedReports = answersOf(unit);
    }
}
