package dev.pulsegate;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Rates;
import dev.pulsegate.internal.common.text.Spelling;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A count per period, such as 10 per second. Rates with the same count and period are equal, however they were written.
 */
public final class Rate {

    private static final Duration MIN_PERIOD = Duration.ofNanos(1000);

    private final long count;
    private final Duration period;
    private final String text;

    private Rate(long count, Duration period, String text) {
        if (count < 1 || count > Preconditions.MAX_AMOUNT) {
            throw invalid(text, "must allow from 1 to " + Preconditions.MAX_AMOUNT + " per period");
        }
        if (period.compareTo(MIN_PERIOD) < 0 || period.compareTo(Preconditions.YEAR) > 0) {
            throw invalid(text, "must have a period from a microsecond to a year");
        }
        this.count = count;
        this.period = period;
        this.text = text;
    }

    public static Rate of(long count, Duration period) {
        return new Rate(count, period, count + "/" + Durations.format(period).replaceFirst("^1(?=\\D)", ""));
    }

    /**
     * Parses {@code 10/s}, {@code 100/2min}, {@code 10 requests per second}, {@code 60rpm} and the like. A fractional
     * count becomes a whole one, and the period is adjusted to keep the same speed: {@code 2.5/s} is 2 per 0.8 s, and
     * {@code 0.5/s} is 1 per 2 s.
     *
     * @throws IllegalArgumentException if the text is not a rate; the message says why
     */
    public static Rate parse(String written) {
        Rates.ParsedRate parsed = Rates.parse(written);
        return scaled(parsed.count(), parsed.period(), Spelling.tidy(written));
    }

    private static Rate scaled(BigDecimal count, Duration period, String text) {
        if (count.signum() == 0 || count.compareTo(BigDecimal.valueOf(Preconditions.MAX_AMOUNT)) > 0) {
            return new Rate(0, period, text);
        }
        BigDecimal whole = count.setScale(0, RoundingMode.FLOOR).max(BigDecimal.ONE);
        BigDecimal nanos = BigDecimal.valueOf(period.toNanos()).multiply(whole).divide(count, 0, RoundingMode.CEILING);
        long boundedNanos = nanos.min(BigDecimal.valueOf(Long.MAX_VALUE)).longValueExact();
        return new Rate(whole.longValueExact(), Duration.ofNanos(boundedNanos), text);
    }

    private static IllegalArgumentException invalid(String text, String why) {
        return new IllegalArgumentException(Preconditions.quote(text) + " " + why);
    }

    public long count() {
        return count;
    }

    /** The period. A month counts as 31 days and a year as 366, so that no real month or year exceeds the rate. */
    public Duration period() {
        return period;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Rate rate && count == rate.count && period.equals(rate.period);
    }

    @Override
    public int hashCode() {
        return Objects.hash(count, period);
    }

    /** The rate as it was written, which {@link #parse} reads back. */
    @JsonValue
    @Override
    public String toString() {
        return text;
    }
}
