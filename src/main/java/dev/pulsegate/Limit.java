package dev.pulsegate;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Rates;
import java.time.Duration;
import java.time.ZoneId;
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
    /** How a limit counts. */
    public enum Window {
        /** Never more than N in any span of the period. */
        SLIDING,
        /** A token bucket that refills at N per period. */
        BUCKET,
        /** N per period, which starts at first use. */
        FIXED,
        /** N per minute, hour, day, week, month or year of a time zone. */
        CALENDAR
    }

    /** How permits are spread. */
    public enum Pace {
        /** Spaced across the period. */
        EVEN,
        /** Whenever the limit has room. */
        EAGER,
        /** Up to N together, on ticks a period (plus margin) apart. */
        PULSE
    }

    private static final Set<Duration> CALENDAR_PERIODS = Stream.of("min", "h", "day", "week", "month", "year")
            .map(unit -> Durations.parse("1" + unit))
            .collect(Collectors.toUnmodifiableSet());
    private static final ZoneId UTC = ZoneId.of("UTC");

    private final Rate rate;
    private final Window window;
    private final LimitOptions options;
    /** Equal rates count different things if only one is spelled with TPM or TPD. */
    private final boolean impliesTokens;

    /** What was set beyond rate and window. Changed only before the limit that holds it is made. */
    private static final class LimitOptions {
        @Nullable
        ZoneId zone;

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

    /** How many tokens a bucket holds. */
    public Limit withBurst(long burst) {
        requireWindow("burst", Window.BUCKET);
        return with(changed -> changed.burst = Preconditions.between("burst", burst, 1, Preconditions.MAX_AMOUNT));
    }

    /** How many tokens a new bucket holds, at most its burst. */
    public Limit withInitial(long initial) {
        requireWindow("initial", Window.BUCKET);
        return with(changed -> changed.initial = initial);
    }

    public Limit withPace(Pace pace) {
        return with(changed -> changed.pace = requireNonNull(pace));
    }

    /** Makes a tick of {@link Pace#PULSE}, which must be set first, wait up to this long for N to assemble. */
    public Limit withGather(Duration gather) {
        return with(changed ->
                changed.gather = Preconditions.between("gather", gather, Duration.ofMillis(1), Preconditions.YEAR));
    }

    /** Extra time that covers the spread in when calls reach the upstream. For sliding and calendar windows. */
    public Limit withMargin(Duration margin) {
        requireWindow("margin", Window.SLIDING, Window.CALENDAR);
        Duration most = window == Window.CALENDAR ? rate.period().dividedBy(2) : Preconditions.YEAR;
        return with(changed -> changed.margin = Preconditions.between("margin", margin, Duration.ZERO, most));
    }

    /** Counts this one of a request's {@linkplain Request#units() units} in place of its cost. */
    public Limit withUnit(String unit) {
        return with(changed -> changed.unit = Preconditions.name("unit", unit));
    }

    public Rate rate() {
        return rate;
    }

    public Window window() {
        return window;
    }

    /** Whose calendar a calendar window follows: UTC unless set. */
    public ZoneId zone() {
        return requireNonNullElse(options.zone, UTC);
    }

    /** The most that can be spent at once: the rate's count, unless a bucket sets another. */
    public long burst() {
        return options.burst == null ? rate.count() : options.burst;
    }

    /** What a new limit has room for: its burst, unless a bucket sets less. */
    public long initial() {
        return requireNonNullElse(options.initial, burst());
    }

    /** Empty when the policy chooses: even for its shortest sliding limit of a minute or less, otherwise eager. */
    public Optional<Pace> pace() {
        return Optional.ofNullable(options.pace);
    }

    public Optional<Duration> gather() {
        return Optional.ofNullable(options.gather);
    }

    /** Unless set, 3% of the period and at most a second. Zero for buckets and fixed windows. */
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

    private void requireWindow(String field, Window... fitting) {
        if (!List.of(fitting).contains(window)) {
            String names = Stream.of(fitting).map(Window::name).collect(Collectors.joining(" or "));
            throw new IllegalArgumentException(
                    (field + ": applies only to a " + names + " window, and this one is " + window)
                            .toLowerCase(Locale.ROOT));
        }
    }

    private IllegalArgumentException invalidRate(String rule) {
        return Preconditions.invalid("rate", Preconditions.quote(rate.toString()), rule);
    }

    private List<Object> values() {
        return List.of(rate, window, zone(), burst(), initial(), pace(), gather(), margin(), unit(), impliesTokens);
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
}
