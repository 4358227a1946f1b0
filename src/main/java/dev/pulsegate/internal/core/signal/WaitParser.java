package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses text as a wait of more than zero and at most a year. Text that is unreadable, zero or in the past gives no
 * wait.
 */
final class WaitParser {
    /**
     * A time as an upstream wrote it.
     *
     * @param ahead negative if it has passed
     * @param absolute whether it was a point in time, and not a span
     * @param fine whether it was written more finely than in whole seconds
     */
    record Time(Duration ahead, boolean absolute, boolean fine) {}

    private static final Pattern NUMBER = Pattern.compile("\\d+(?:\\.\\d+)?");
    private static final Pattern CLOCK = Pattern.compile("(\\d{1,4}):(\\d\\d):(\\d\\d(?:\\.\\d+)?)");
    private static final double YEAR = (double) Preconditions.YEAR.toSeconds();

    private WaitParser() {}

    static Optional<Duration> parse(String text, Instant sent) {
        return time(text, sent).flatMap(time -> bounded(time.ahead()));
    }

    /** Seconds, a span with units, {@code hh:mm:ss}, a Unix time or a date. Upstreams use each under the same names. */
    static Optional<Time> time(String text, Instant sent) {
        if (text.isEmpty()) {
            return Optional.empty();
        }
        boolean fine = text.indexOf('.') >= 0 || text.endsWith("ms");
        if (NUMBER.matcher(text).matches()) {
            return Optional.of(secondsOrUnixTime(Double.parseDouble(text), sent, fine));
        }
        Matcher clock = CLOCK.matcher(text);
        if (clock.matches()) {
            long minutes = 60 * Long.parseLong(clock.group(1)) + Long.parseLong(clock.group(2));
            return Optional.of(new Time(ofSeconds(60.0 * minutes + Double.parseDouble(clock.group(3))), false, fine));
        }
        return HttpDates.parse(text, sent)
                .map(date -> new Time(Duration.between(sent, date), true, fine))
                .or(() -> withUnits(text).map(span -> new Time(span, false, fine)));
    }

    static Optional<Duration> millis(String text) {
        return NUMBER.matcher(text).matches() ? bounded(ofSeconds(Double.parseDouble(text) / 1e3)) : Optional.empty();
    }

    private static Time secondsOrUnixTime(double number, Instant sent, boolean fine) {
        // Seconds, milliseconds, microseconds or nanoseconds since 1970: at most one of them lands near the present.
        for (long perSecond = 1; perSecond <= 1_000_000_000; perSecond *= 1000) {
            double ahead = number / perSecond - sent.getEpochSecond() - sent.getNano() / 1e9;
            if (Math.abs(ahead) <= YEAR && number > YEAR) {
                return new Time(ofSeconds(ahead), true, fine || perSecond > 1);
            }
        }
        return new Time(ofSeconds(number), false, fine);
    }

    private static Optional<Duration> withUnits(String text) {
        try {
            return Optional.of(Durations.parse(text)).filter(span -> !span.isNegative());
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    private static Duration ofSeconds(double seconds) {
        // Microseconds are as fine as a double holds a Unix time.
        return Duration.ofNanos(1000 * Math.round(1e6 * Math.min(seconds, YEAR)));
    }

    private static Optional<Duration> bounded(Duration wait) {
        if (wait.isNegative() || wait.isZero()) {
            return Optional.empty();
        }
        return Optional.of(wait.compareTo(Preconditions.YEAR) > 0 ? Preconditions.YEAR : wait);
    }
}
