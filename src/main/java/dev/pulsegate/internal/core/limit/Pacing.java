package dev.pulsegate.internal.core.limit;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.RateCeiling;
import dev.pulsegate.internal.common.value.UnitNames;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * The pacers of all of a policy's limits together.
 *
 * <p>{@code caps} are the most per second that the upstream is thought to take, by unit. A cap slows the leading limit
 * of its unit, and a unit that no limit counts gets a pacer of its own, which is not stored.
 */
public final class Pacing {
    /**
     * The limit or cap that delays the next request, and until when.
     *
     * @param limit absent if it is the cap on the unit
     */
    public record Hold(long until, String unit, Optional<Limit> limit) {}

    /** {@code leads} says whether the unit's cap applies to this pacer. */
    private record LimitPacer(Optional<Limit> limit, String unit, Pacer pacer, boolean leads) {
        double cap(Map<String, Double> caps) {
            return leads && !caps.isEmpty() ? caps.getOrDefault(unit, Pacer.UNCAPPED) : Pacer.UNCAPPED;
        }
    }

    private final List<LimitPacer> entries = new ArrayList<>();
    private final Map<String, RateCeiling> ceilings = new LinkedHashMap<>();
    private final String leadingUnit;

    Pacing(List<Limit> limits, List<long[]> images) {
        for (int i = 0; i < limits.size(); i++) {
            Limit limit = limits.get(i);
            String unit = Cost.unitOf(limit);
            Pacer pacer = new Pacer(limit, PacingDefaults.of(limit, limits), images.get(i)[0], images.get(i)[1]);
            boolean leads = limits.indexOf(PacingDefaults.leading(unit, limits)) == i;
            entries.add(new LimitPacer(Optional.of(limit), unit, pacer, leads));
            if (leads) {
                ceilings.put(
                        unit,
                        new RateCeiling(pacer.ratePerSecond(), limit.rate().period()));
            }
        }
        leadingUnit = PacingDefaults.leadingUnit(limits);
    }

    private Pacing(Pacing original) {
        for (LimitPacer entry : original.entries) {
            entries.add(new LimitPacer(entry.limit(), entry.unit(), new Pacer(entry.pacer()), entry.leads()));
        }
        ceilings.putAll(original.ceilings);
        leadingUnit = original.leadingUnit;
    }

    /** A copy on which grants can be simulated. */
    public Pacing copy() {
        return new Pacing(this);
    }

    /** The image of an unused pacer. Its ticks start now, unless the limit gathers requests instead. */
    static long[] idleImage(Limit limit, Moment now) {
        boolean ticksOnSchedule = limit.pace().equals(Optional.of(Limit.Pace.PULSE))
                && limit.gather().isEmpty();
        return new long[] {ticksOnSchedule ? now.nanos() : Moment.LONG_AGO, 0};
    }

    /** One for each limit of the policy, in its order. */
    List<long[]> images() {
        return entries.stream()
                .filter(entry -> entry.limit().isPresent())
                .map(entry -> entry.pacer().image())
                .toList();
    }

    /** The speed of a full line under the policy alone, in each unit that a limit counts. */
    public Map<String, RateCeiling> ceilings() {
        return ceilings;
    }

    /** The unit that a resource's speed is given in. */
    public String leadingUnit() {
        return leadingUnit;
    }

    /** When the next request may go. */
    public long dueAt(LineDemand demand, Map<String, Double> caps, Moment now) {
        long at = Moment.LONG_AGO;
        for (LimitPacer entry : entriesFor(caps)) {
            at = Math.max(at, entry.pacer().dueAt(demand, entry.unit(), entry.cap(caps), now.nanos()));
        }
        return at;
    }

    /** The limit or cap that determines {@link #dueAt}. Empty if nothing is paced. */
    public Optional<Hold> longestHold(LineDemand demand, Map<String, Double> caps, Moment now) {
        return entriesFor(caps).stream()
                .map(entry -> new Hold(
                        entry.pacer().dueAt(demand, entry.unit(), entry.cap(caps), now.nanos()),
                        entry.unit(),
                        entry.limit().filter(own -> !entry.pacer().isHeldBy(entry.cap(caps)))))
                .max(Comparator.comparingLong(Hold::until));
    }

    /** No request is granted before this time, whichever requests join or leave the line. */
    public long earliest(Map<String, Double> caps) {
        long at = Moment.LONG_AGO;
        for (LimitPacer entry : entries) {
            at = Math.max(at, entry.pacer().earliest(entry.cap(caps)));
        }
        return at;
    }

    /** How long even pacing holds back the permit after one of this cost, in nanoseconds. */
    public long intervalAfter(Cost cost, Map<String, Double> caps) {
        long interval = 0;
        for (LimitPacer entry : entriesFor(caps)) {
            interval = Math.max(interval, entry.pacer().intervalAfter(amountOf(cost, entry.unit()), entry.cap(caps)));
        }
        return interval;
    }

    /** Takes the slot of a request that arrived at {@code since}. */
    public void take(Cost cost, long since, Map<String, Double> caps, Moment now) {
        for (LimitPacer entry : entriesFor(caps)) {
            long amount = amountOf(cost, entry.unit());
            double cap = entry.cap(caps);
            // A request that names none of a capped unit must still be slowed by the cap.
            entry.pacer().take(entry.pacer().isHeldBy(cap) ? Math.max(1, amount) : amount, since, cap, now.nanos());
        }
    }

    /** Paces the next permit from this moment, for when an earlier owner may have granted until then. */
    public void postponeTo(Moment left) {
        entries.forEach(entry -> entry.pacer().postponeTo(left.nanos()));
    }

    /** The most permits that one tick can grant, or 0 if no limit has the pace {@code pulse}. */
    public long tickSize() {
        long size = 0;
        for (LimitPacer entry : entries) {
            if (entry.pacer().pace() == Limit.Pace.PULSE) {
                size = Math.max(size, entry.limit().orElseThrow().rate().count());
            }
        }
        return size;
    }

    /** Whether the allowance holds a whole tick of each {@code pulse} limit, whose permits must leave together. */
    public boolean coversWholeTick(Cost allowance) {
        for (LimitPacer entry : entries) {
            if (entry.pacer().pace() == Limit.Pace.PULSE
                    && allowance.in(entry.unit())
                            < entry.limit().orElseThrow().rate().count()) {
                return false;
            }
        }
        return true;
    }

    void amend(Cost charged, Cost actual, long grantedAt, Map<String, Double> caps, long now) {
        for (LimitPacer entry : entries) {
            long change = actual.in(entry.unit()) - charged.in(entry.unit());
            if (change != 0) {
                entry.pacer().amend(change, grantedAt, entry.cap(caps), now);
            }
        }
    }

    void giveBack(Cost latest) {
        entries.forEach(entry -> entry.pacer().giveBack(amountOf(latest, entry.unit())));
    }

    void keepAmendableFrom(LongSupplier oldest) {
        for (LimitPacer entry : entries) {
            entry.pacer().keepAmendableFrom(oldest);
        }
    }

    private List<LimitPacer> entriesFor(Map<String, Double> caps) {
        for (String unit : caps.keySet()) {
            if (!ceilings.containsKey(unit)
                    && entries.stream().noneMatch(entry -> entry.unit().equals(unit))) {
                entries.add(new LimitPacer(Optional.empty(), unit, Pacer.unlimited(), true));
            }
        }
        return entries;
    }

    private static long amountOf(Cost cost, String unit) {
        return unit.equals(UnitNames.CALLS) ? 1 : cost.in(unit);
    }
}
