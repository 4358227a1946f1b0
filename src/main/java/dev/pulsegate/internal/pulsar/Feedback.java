package dev.pulsegate.internal.pulsar;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.internal.adapt.Congestion;
import dev.pulsegate.internal.limit.Cost;
import dev.pulsegate.internal.signal.Signals;
import dev.pulsegate.internal.time.Moment;
import dev.pulsegate.internal.value.RefusalRecord;
import dev.pulsegate.internal.value.TotalsRecord;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Applies what performers report and operators order: to leases, to what was charged, and to the mode. */
final class Feedback {

    /** A call with no known permit is taken to have begun this long before its report. */
    private static final long UNKNOWN_CALL = Duration.ofSeconds(1).toNanos();

    private final Books books;

    Feedback(Books books) {
        this.books = books;
    }

    void report(Optional<String> id, Report report, Moment now) {
        Lease lease = id.map(books.leases::findForReport).orElse(null);
        if (lease != null && lease.reported()) {
            return;
        }
        Report read = Signals.read(report, now.wall()).report();
        Report.Outcome outcome = read.outcome().orElseThrow();
        // A success that says the quota is now spent puts the resource to sleep, but was no refusal.
        boolean succeeded =
                report.response().filter(response -> response.status() < 400).isPresent();
        boolean refused = outcome == Report.Outcome.SLOW_DOWN || (outcome == Report.Outcome.SLEEP && !succeeded);
        if (lease != null) {
            close(lease, refused, now);
            correct(lease.place().cost(), lease.granted(), report, now);
        } else if (id.isEmpty()) {
            correct(Cost.ZERO, now, report, now);
        }
        long calledAt =
                lease == null ? now.nanos() - UNKNOWN_CALL : lease.granted().nanos();
        Mode.Cause cause = new Mode.Cause(read.reason(), read.message());
        if (outcome == Report.Outcome.SLOW_DOWN) {
            slowDown(congestion(calledAt, read.duration().orElse(Duration.ZERO)), cause, now);
        } else if (outcome == Report.Outcome.SLEEP) {
            Duration length = capped(read.duration().orElse(books.policy.probeInterval()));
            if (refused && report.response().isPresent() && !(books.mode instanceof Mode.Sleeping)) {
                books.controller
                        .onToldToWait(congestion(calledAt, length), books.mode.cut())
                        .ifPresent(congestion -> slowDown(congestion, cause, now));
            }
            sleep(Optional.of(now.plus(length)), cause, now);
        }
    }

    private Congestion congestion(long calledAt, Duration hold) {
        return new Congestion(calledAt, books.line.presentCount() > 0, capped(hold));
    }

    private Duration capped(Duration reported) {
        return Collections.min(List.of(reported, books.policy.maxSleep()));
    }

    private void close(Lease lease, boolean refused, Moment now) {
        books.leases.markReported(lease);
        books.controller.onReport(lease.granted().nanos(), now.nanos());
        long amount = books.meter.leadingAmount(lease.place().cost());
        if (refused) {
            books.controller.onRefusal(amount, lease.granted().nanos());
        } else {
            books.controller.onAcceptance(amount, books.mode.cut(), books.bounds(), now.nanos());
        }
    }

    /** Charges or gives back the difference between what was charged and what the report says was really spent. */
    private void correct(Cost charged, Moment chargedAt, Report report, Moment now) {
        if (report.cost().isEmpty() && report.units().isEmpty()) {
            return;
        }
        Map<String, Long> units = new HashMap<>(charged.units());
        units.putAll(books.meter.counted(new Cost(0, report.units())).units());
        Cost actual = new Cost(report.cost().orElse(charged.plain()), units);
        books.meter.refund(charged.beyond(actual), chargedAt, now);
        books.meter.spend(actual.beyond(charged), now);
        books.changed = true;
    }

    private void slowDown(Congestion congestion, Mode.Cause cause, Moment now) {
        if (!books.policy.adapts()) {
            return;
        }
        books.controller
                .onCongestion(congestion, books.mode.cut(), books.bounds(), now.nanos())
                .ifPresent(cut -> {
                    books.mode = books.mode.onSlowDown(cut, cause);
                    books.count(TotalsRecord::plusSlowDown);
                });
    }

    void sleep(Optional<Moment> end, Mode.Cause cause, Moment now) {
        if (end.filter(time -> time.nanos() <= now.nanos()).isPresent()) {
            return;
        }
        if (!(books.mode instanceof Mode.Sleeping)) {
            books.count(TotalsRecord::plusSleep);
        }
        books.mode = books.mode.onSleep(end, cause, now.nanos());
    }

    Answer renew(String id, Moment now) {
        Lease lease = books.leases.find(id);
        if (lease == null || lease.reported()) {
            return RefusalRecord.outright(
                    id, Refusal.Reason.UNKNOWN_PERMIT, "no permit with the id \"" + id + "\" is in flight");
        }
        Lease renewed = lease.expiring(now.plus(books.policy.lease()));
        books.leases.put(renewed);
        return books.permitOf(renewed);
    }
}
