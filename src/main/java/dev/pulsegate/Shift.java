package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import java.time.DayOfWeek;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A part of the week in which a {@link Tier} has other limits. Immutable. */
public final class Shift {
    private final Tier tier;
    private final Set<DayOfWeek> days;
    private final LocalTime from;
    private final LocalTime to;
    private final ZoneId zone;

    private Shift(Tier tier, Set<DayOfWeek> days, LocalTime from, LocalTime to, ZoneId zone) {
        this.tier = tier;
        this.days = days;
        this.from = from;
        this.to = to;
        this.zone = zone;
    }

    /**
     * A shift that covers all day and every day in UTC, until you narrow it. The tier must have no shifts of its own.
     */
    public static Shift of(Tier tier) {
        if (!tier.schedule().isEmpty()) {
            throw new IllegalArgumentException("schedule: a shift cannot have shifts of its own");
        }
        Set<DayOfWeek> all = Collections.unmodifiableSet(EnumSet.allOf(DayOfWeek.class));
        return new Shift(tier, all, LocalTime.MIDNIGHT, LocalTime.MIDNIGHT, ZoneId.of("UTC"));
    }

    /** Sets the days on which the shift starts. */
    public Shift withDays(Collection<DayOfWeek> days) {
        if (days.isEmpty()) {
            throw new IllegalArgumentException("days: must name at least one day");
        }
        return new Shift(tier, Collections.unmodifiableSet(EnumSet.copyOf(days)), from, to, zone);
    }

    /** Sets the start and the end. If {@code to} is not later than {@code from}, the shift ends on the next day. */
    public Shift withHours(LocalTime from, LocalTime to) {
        return new Shift(tier, days, requireNonNull(from), requireNonNull(to), zone);
    }

    public Shift withZone(ZoneId zone) {
        return new Shift(tier, days, from, to, requireNonNull(zone));
    }

    public Tier tier() {
        return tier;
    }

    public Set<DayOfWeek> days() {
        return days;
    }

    public LocalTime from() {
        return from;
    }

    public LocalTime to() {
        return to;
    }

    public ZoneId zone() {
        return zone;
    }

    private List<Object> values() {
        return List.of(tier, days, from, to, zone);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Shift shift && values().equals(shift.values());
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "Shift" + values();
    }

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
