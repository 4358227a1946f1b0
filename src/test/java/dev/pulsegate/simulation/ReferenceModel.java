package dev.pulsegate.simulation;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualClock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * A naive model of a resource's guarantees. It keeps a list of everything that happened, searched anew for each check.
 * It shares no code with the Pulsar. Times are true time, in nanoseconds.
 */
final class ReferenceModel {
    private static final long SECOND = 1_000_000_000;
    /** Longer than any period, lease or wait that the simulation uses. */
    private static final long HISTORY_LENGTH = 65 * SECOND;

    private static final class ModelGrant {
        long at;
        Instant wall;
        long cost;
        long leaseEnd;
    }

    private final VirtualClock clock;
    private final List<ModelGrant> grants = new ArrayList<>();
    private final Map<String, ModelGrant> byId = new HashMap<>();
    /** In order of arrival. */
    private final Map<String, VirtualCaller> waiting = new LinkedHashMap<>();
    /** The requests whose place a crash may have lost, because they had only just arrived. */
    private final Set<String> unranked = new HashSet<>();

    private final Set<String> askingAfterReport = new HashSet<>();
    private Policy policy;
    private long policySince;
    private long wallSteadySince;
    private long asleepUntil;
    private long undisturbedSince;

    ReferenceModel(VirtualClock clock) {
        this.clock = clock;
    }

    void defined(Policy changed) {
        policy = changed;
        policySince = clock.elapsed();
        disturbed();
    }

    void reset() {
        grants.forEach(grant -> grant.cost = 0);
        woken();
    }

    void sleeps(long until) {
        asleepUntil = Math.max(asleepUntil, until);
    }

    void woken() {
        asleepUntil = 0;
    }

    void wallStepped() {
        wallSteadySince = clock.elapsed() + 1;
    }

    /** Something happened after which the Pulsar may rightly hold back for a while. */
    void disturbed() {
        undisturbedSince = clock.elapsed();
    }

    void crashed(long storedUpTo) {
        askingAfterReport.clear();
        waiting.values().stream()
                .filter(worker -> worker.askedAt() > storedUpTo)
                .forEach(worker -> unranked.add(worker.id()));
    }

    /** Asking again keeps the rank. */
    void asked(VirtualCaller worker) {
        waiting.put(worker.id(), worker);
    }

    void left(String id) {
        waiting.remove(id);
        unranked.remove(id);
    }

    void reported(String id) {
        byId.getOrDefault(id, new ModelGrant()).leaseEnd = 0;
        byId.remove(id);
    }

    void handedBack(String id) {
        byId.getOrDefault(id, new ModelGrant()).cost = 0;
        reported(id);
    }

    List<VirtualCaller> waiting() {
        return List.copyOf(waiting.values());
    }

    void expectsNewPermit(String id) {
        askingAfterReport.add(id);
    }

    void answered(VirtualCaller worker) {
        check(!worker.age().isNegative(), worker.id() + " got a permit before its time");
        check(
                !askingAfterReport.remove(worker.id()) || !worker.isRepeat(),
                worker.id() + " was given a permit that it had reported");
        if (worker.isGranted() && !worker.isRepeat()) {
            checkOrder(worker);
            check(clock.elapsed() >= asleepUntil, "a permit was granted during a sleep");
            byId.put(worker.id(), record(worker));
            policy.limits().forEach(this::checkLimit);
            policy.maxInFlight().ifPresent(this::checkInFlight);
        }
        left(worker.id());
    }

    /**
     * What a frozen owner grants as it resumes counts with its successor's permits. It holds no slot, since its caller
     * has gone to the successor.
     */
    void answeredByReplacedOwner(VirtualCaller worker) {
        if (worker.isGranted()) {
            record(worker).leaseEnd = 0;
            policy.limits().forEach(this::checkLimit);
        }
    }

    private void checkInFlight(int maxInFlight) {
        long inFlight = grants.stream()
                .filter(grant -> grant.at > policySince && grant.leaseEnd > clock.elapsed())
                .count();
        check(inFlight <= maxInFlight, "too many permits are in flight");
    }

    private void checkOrder(VirtualCaller served) {
        String first = waiting.keySet().stream()
                .filter(id -> !unranked.contains(id))
                .findFirst()
                .orElse("");
        check(unranked.contains(served.id()) || first.equals(served.id()), served.id() + " was served before " + first);
    }

    private ModelGrant record(VirtualCaller worker) {
        ModelGrant grant = new ModelGrant();
        grant.at = clock.elapsed();
        grant.wall = clock.now().wall();
        grant.cost = worker.request().cost();
        // A second is left out, since a lease starts before the write that its permit waits for.
        grant.leaseEnd = grant.at + policy.lease().toNanos() - SECOND;
        grants.add(grant);
        if (grants.get(0).at < grant.at - 2 * HISTORY_LENGTH) {
            grants.removeIf(old -> old.at < grant.at - HISTORY_LENGTH);
        }
        return grant;
    }

    private void checkLimit(Limit limit) {
        long now = clock.elapsed();
        long count = limit.rate().count();
        long period = limit.rate().period().toNanos();
        String over = "over the limit " + limit;
        switch (limit.window()) {
            case SLIDING -> check(spentAfter(now - period) <= count, over);
            // Where a window starts depends on crashes and hand-backs, but any period meets at most two.
            case FIXED -> check(spentAfter(Math.max(now - period, policySince)) <= 2 * count, over);
            case CALENDAR -> {
                Instant minute = clock.now().wall().truncatedTo(ChronoUnit.MINUTES);
                long spent = grants.stream()
                        .filter(grant -> grant.at >= wallSteadySince && !grant.wall.isBefore(minute))
                        .mapToLong(grant -> grant.cost)
                        .sum();
                check(spent <= count, over);
            }
            default -> {
                long spent = 0;
                for (int i = grants.size() - 1; i >= 0 && grants.get(i).at > policySince; i--) {
                    spent += grants.get(i).cost;
                    check(spent <= limit.burst() + (double) (now - grants.get(i).at) * count / period + 1e-6, over);
                }
            }
        }
    }

    /** Checks that every request ends, and that no capacity goes unused while a request waits. */
    void checkWaiters() {
        long now = clock.elapsed();
        for (VirtualCaller worker : waiting.values()) {
            long waitingSince = Math.max(worker.askedAt(), undisturbedSince);
            check(now <= waitingSince + worker.request().maxWait().toNanos() + SECOND, worker.id() + " hangs");
        }
        VirtualCaller head = waiting.values().stream().findFirst().orElse(null);
        boolean calm = now > Math.max(undisturbedSince, asleepUntil) + HISTORY_LENGTH && unranked.isEmpty();
        if (head != null && calm && policy.maxInFlight().isEmpty()) {
            check(
                    !policy.limits().stream().allMatch(limit -> hasRoom(limit, head)),
                    "there is room, and nobody is served");
        }
    }

    /** Known only for eager sliding windows; a timer's tick is allowed for. */
    private boolean hasRoom(Limit limit, VirtualCaller head) {
        long span = limit.rate().period().plus(limit.margin()).plusMillis(2).toNanos();
        return limit.window() == Limit.Window.SLIDING
                && limit.pace().equals(Optional.of(Limit.Pace.EAGER))
                && spentAfter(clock.elapsed() - span) + head.request().cost()
                        <= limit.rate().count();
    }

    private long spentAfter(long time) {
        long spent = 0;
        for (int i = grants.size() - 1; i >= 0 && grants.get(i).at > time; i--) {
            spent += grants.get(i).cost;
        }
        return spent;
    }

    private void check(boolean holds, String otherwise) {
        if (!holds) {
            throw new AssertionError(otherwise + " at " + Duration.ofNanos(clock.elapsed()));
        }
    }
}
