package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The limits that a throttle applies to each key of one kind of caller. Immutable; each method that makes one throws
 * {@link IllegalArgumentException} for a setting that a throttle cannot use.
 */
public final class Tier {
    private static final int MAX_SHIFTS = 32;
    private static final Tier UNLIMITED = new Tier(List.of(), List.of());

    private final List<Limit> limits;
    private final List<Shift> schedule;

    private Tier(List<Limit> limits, List<Shift> schedule) {
        this.limits = limits;
        this.schedule = schedule;
    }

    /** A tier of sliding limits at these {@linkplain Rate#parse rates}. */
    public static Tier of(String... rates) {
        return of(Policy.of(rates).limits());
    }

    public static Tier of(Limit first, Limit... more) {
        return of(Policy.of(first, more).limits());
    }

    /** A tier of these limits. They must not set a pace or a margin, because a throttle uses neither. */
    public static Tier of(List<Limit> limits) {
        limits.forEach(Tier::requireOnlyCounting);
        return new Tier(Policy.of(limits).limits(), List.of());
    }

    /** A tier that allows everything and counts nothing. Bans and the deny list still apply. */
    public static Tier unlimited() {
        return UNLIMITED;
    }

    private static void requireOnlyCounting(Limit limit) {
        boolean margin =
                !limit.margin().equals(Limit.of(limit.rate(), limit.window()).margin());
        if (limit.pace().isPresent() || limit.unit().isPresent() || margin) {
            String field = limit.pace().isPresent() ? "pace" : margin ? "margin" : "unit";
            throw new IllegalArgumentException(field + ": applies only to a resource's limits, not to a throttle's");
        }
    }

    /** Adds other limits for part of the week. Where shifts overlap, the one that was added first applies. */
    public Tier withShift(Shift shift) {
        if (schedule.size() == MAX_SHIFTS) {
            throw new IllegalArgumentException("schedule: may have at most " + MAX_SHIFTS + " shifts");
        }
        return new Tier(
                limits,
                Stream.concat(schedule.stream(), Stream.of(requireNonNull(shift)))
                        .toList());
    }

    /** The limits that apply outside the shifts. The list is empty if the tier is unlimited. */
    public List<Limit> limits() {
        return limits;
    }

    public List<Shift> schedule() {
        return schedule;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Tier tier && limits.equals(tier.limits) && schedule.equals(tier.schedule);
    }

    @Override
    public int hashCode() {
        return Objects.hash(limits, schedule);
    }

    @Override
    public String toString() {
        return limits.isEmpty() ? "unlimited" : limits.toString();
    }

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
