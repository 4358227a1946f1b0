package dev.pulsegate;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Rates;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One rule of a {@link Policy}: a rate, how it is counted, and how permits are spread over its period. Immutable.
 * Each method that makes one throws {@link IllegalArgumentException} for a setting that does not fit the window.
 */
public final class Limit {
    /** The way in which a limit counts usage over time. N stands for the count of the limit's rate. */
    public enum Window {
        /** Allows at most N in any interval that is as long as the period. */
        SLIDING,
        /** A token bucket that refills at N per period. */
        BUCKET,
        /** Allows N per period. A period starts at first use. */
        FIXED,
        /** Allows N per calendar minute, hour, day, week, month or year in a time zone. */
        CALENDAR
    }

    /** The way in which permits are spread over a limit's period. */
    public enum Pace {
        /** Permits are spaced evenly across the period. */
        EVEN,
        /** Permits are granted as soon as the limit allows them. */
        EAGER,
        /** Up to N permits are granted together, in batches that are one period plus the margin apart. */
        PULSE
    }

    private static final Set<Duration> CALENDAR_PERIODS = Stream.of("min", "h", "day", "week", "month", "year")
            .map(unit -> Durations.parse("1" + unit))
            .collect(Collectors.toUnmodifiableSet());
    private static final ZoneId UTC = ZoneId.of("UTC");

    private final Rate rate;
    private final Window window;
    private final LimitOptions options;
    /**
     * Whether the rate is written with TPM or TPD. If so, it counts tokens and differs from an otherwise equal rate.
     */
    private final boolean impliesTokens;

    /** The optional settings. They are modified only before the limit that holds them is constructed. */
    private static final class LimitOptions {
        @Nullable
        ZoneId zone;

        LocalTime resetTime = LocalTime.MIDNIGHT;

        @Nullable
        Long burst;

        @Nullable
        Long initial;

        @Nullable
        Pace pace;

        @Nullable
        Duration gather;

        @Nullable
        Duration margin;

        @Nullable
        String unit;

        LimitOptions copy() {
            LimitOptions copy = new LimitOptions();
            copy.zone = zone;
            copy.resetTime = resetTime;
            copy.burst = burst;
            copy.initial = initial;
            copy.pace = pace;
            copy.gather = gather;
            copy.margin = margin;
            copy.unit = unit;
            return copy;
        }
    }

    private Limit(Rate rate, Window window, LimitOptions options) {
        this.rate = rate;
        this.window = window;
        this.options = options;
        this.impliesTokens = options.unit == null && Rates.isOfTokens(rate.toString());
        if (window != Window.BUCKET && rate.period().toMillis() < 1) {
            throw invalidRate("has a period under a millisecond, which only a bucket may have");
        }
        if (window == Window.CALENDAR && !CALENDAR_PERIODS.contains(rate.period())) {
            throw invalidRate("must be per minute, hour, day, week, month or year for a calendar window");
        }
        Preconditions.between("initial", initial(), 0, burst());
        if (options.gather != null && options.pace != Pace.PULSE) {
            throw new IllegalArgumentException("gather: applies only with the pace \"pulse\"");
        }
    }

    public static Limit of(Rate rate, Window window) {
        return new Limit(requireNonNull(rate), requireNonNull(window), new LimitOptions());
    }

    public static Limit sliding(String rate) {
        return of(Rate.parse(rate), Window.SLIDING);
    }

    public static Limit bucket(String rate) {
        return of(Rate.parse(rate), Window.BUCKET);
    }

    public static Limit fixed(String rate) {
        return of(Rate.parse(rate), Window.FIXED);
    }

    public static Limit calendar(String rate, ZoneId zone) {
        return of(Rate.parse(rate), Window.CALENDAR).withZone(zone);
    }

    public Limit withZone(ZoneId zone) {
        requireWindow("zone", Window.CALENDAR);
        return with(changed -> changed.zone = requireNonNull(zone));
    }

    /** Sets the time of day, in the limit's zone, at which a calendar day, week, month or year begins. */
    public Limit withResetTime(LocalTime time) {
        requireWindow("at", Window.CALENDAR);
        if (rate.period().toDays() == 0) {
            throw Preconditions.invalid("at", time, "applies only to a rate per day, week, month or year");
        }
        if (!time.equals(time.truncatedTo(ChronoUnit.SECONDS))) {
            throw Preconditions.invalid("at", time, "must be a whole second");
        }
        return with(changed -> changed.resetTime = time);
    }

    /** Sets how many tokens a bucket can hold. */
    public Limit withBurst(long burst) {
        requireWindow("burst", Window.BUCKET);
        return with(changed -> changed.burst = Preconditions.between("burst", burst, 1, Preconditions.MAX_AMOUNT));
    }

    /** Sets how many tokens a new bucket, or a throttle's new key, starts with. That is at most its burst. */
    public Limit withInitial(long initial) {
        requireWindow("initial", Window.BUCKET);
        return with(changed -> changed.initial = initial);
    }

    public Limit withPace(Pace pace) {
        return with(changed -> changed.pace = requireNonNull(pace));
    }

    /** Makes each batch wait up to this long for N requests to arrive. {@link Pace#PULSE} must be set first. */
    public Limit withGather(Duration gather) {
        return with(changed ->
                changed.gather = Preconditions.between("gather", gather, Duration.ofMillis(1), Preconditions.YEAR));
    }

    /**
     * Sets the extra time that allows for variation in how long calls take to reach the upstream. It applies only to
     * sliding and calendar windows.
     */
    public Limit withMargin(Duration margin) {
        requireWindow("margin", Window.SLIDING, Window.CALENDAR);
        Duration max = window == Window.CALENDAR ? rate.period().dividedBy(2) : Preconditions.YEAR;
        return with(changed -> changed.margin = Preconditions.between("margin", margin, Duration.ZERO, max));
    }

    /** Makes the limit count the named one of a request's {@linkplain Request#units() units} instead of its cost. */
    public Limit withUnit(String unit) {
        return with(changed -> changed.unit = Preconditions.name("unit", unit));
    }

    public Rate rate() {
        return rate;
    }

    public Window window() {
        return window;
    }

    /** The time zone of a calendar window. The default is UTC. */
    public ZoneId zone() {
        return requireNonNullElse(options.zone, UTC);
    }

    /** The time of day at which a calendar window resets. The default is midnight. */
    public LocalTime resetTime() {
        return options.resetTime;
    }

    /** The most that can be spent at once. This is the rate's count, unless a bucket sets its own burst. */
    public long burst() {
        return options.burst == null ? rate.count() : options.burst;
    }

    /** The amount that a new limit starts with. This is its burst, unless a bucket sets less. */
    public long initial() {
        return requireNonNullElse(options.initial, burst());
    }

    /**
     * The pace, if one was set. By default, a policy's shortest sliding limit of a minute or less is even, and the
     * other limits are eager.
     */
    public Optional<Pace> pace() {
        return Optional.ofNullable(options.pace);
    }

    public Optional<Duration> gather() {
        return Optional.ofNullable(options.gather);
    }

    /**
     * The margin, which by default is 3% of the period and at most a second. It is zero for buckets and fixed windows.
     */
    public Duration margin() {
        if (options.margin != null) {
            return options.margin;
        }
        if (window == Window.BUCKET || window == Window.FIXED) {
            return Duration.ZERO;
        }
        return Duration.ofNanos(Math.min(rate.period().toNanos() / 100 * 3, 1_000_000_000));
    }

    public Optional<String> unit() {
        return Optional.ofNullable(options.unit);
    }

    private Limit with(Consumer<LimitOptions> change) {
        LimitOptions changed = options.copy();
        change.accept(changed);
        return new Limit(rate, window, changed);
    }

    private void requireWindow(String field, Window... allowed) {
        if (!List.of(allowed).contains(window)) {
            String names = Stream.of(allowed).map(Window::name).collect(Collectors.joining(" or "));
            throw new IllegalArgumentException(
                    (field + ": applies only to a " + names + " window, and this one is " + window)
                            .toLowerCase(Locale.ROOT));
        }
    }

    private IllegalArgumentException invalidRate(String rule) {
        return Preconditions.invalid("rate", Preconditions.quote(rate.toString()), rule);
    }

    private List<Object> values() {
        return List.of(
                rate,
                window,
                zone(),
                resetTime(),
                burst(),
                initial(),
                pace(),
                gather(),
                margin(),
                unit(),
                impliesTokens);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Limit limit && values().equals(limit.values());
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        String counted = unit().map(unit -> " of " + unit).orElse("");
        return rate
                + counted
                + (window == Window.SLIDING ? "" : " (" + window.name().toLowerCase(Locale.ROOT) + ")");
    }

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
