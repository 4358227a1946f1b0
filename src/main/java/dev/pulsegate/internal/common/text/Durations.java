package dev.pulsegate.internal.common.text;

import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Parses and formats durations as people write them: {@code 250ms}, {@code 1h30m}, {@code 2 minutes}, {@code PT30S}.
 */
public final class Durations {
    private static final int MAX_LENGTH = 100;
    private static final Pattern BARE = Pattern.compile(Numbers.CANDIDATE_REGEX);
    private static final Pattern PART = Pattern.compile("\\G(?:(?!^),? ?(?:and )?)?(?:(" + Numbers.CANDIDATE_REGEX
            + ")[ -]?|(?:an?|one) )([a-zµμ]++)(?:\\.(?!\\d))?");
    private static final Pattern CLOCK = Pattern.compile("(\\d{1,6}):([0-5]\\d):([0-5]\\d(?:\\.\\d{1,9})?)");

    /** The part of ISO 8601 that {@link Duration} does not read. */
    private static final Pattern CALENDAR = Pattern.compile("p(?:(\\d{1,4})y)?(?:(\\d{1,4})m)?(?:(\\d{1,4})w)?(.*)");

    private enum Unit {
        YEAR(Preconditions.YEAR, "year years y yr yrs"),
        // The longest month and year, so that no real month or year exceeds a limit.
        MONTH(Duration.ofDays(31), "month months mo mos"),
        WEEK(Duration.ofDays(7), "week weeks w wk wks"),
        DAY(Duration.ofDays(1), "day days d"),
        HOUR(Duration.ofHours(1), "h hr hrs hour hours"),
        MINUTE(Duration.ofMinutes(1), "min m mins minute minutes"),
        SECOND(Duration.ofSeconds(1), "s sec secs second seconds"),
        MILLISECOND(Duration.ofMillis(1), "ms msec msecs milli millis millisecond milliseconds"),
        MICROSECOND(Duration.ofNanos(1000), "us µs μs micro micros microsecond microseconds"),
        NANOSECOND(Duration.ofNanos(1), "ns nano nanos nanosecond nanoseconds");

        final long nanos;
        final String spellings;

        Unit(Duration length, String spellings) {
            this.nanos = length.toNanos();
            this.spellings = spellings;
        }
    }

    private static final Map<String, Unit> UNITS = Stream.of(Unit.values())
            .flatMap(unit -> Stream.of(unit.spellings.split(" ")).map(word -> Map.entry(word, unit)))
            .collect(Collectors.toUnmodifiableMap(Map.Entry::getKey, Map.Entry::getValue));

    private Durations() {}

    public static Duration parse(String written) {
        String text = Spelling.plain(written);
        if (text.length() > MAX_LENGTH) {
            throw notADuration(written);
        }
        if (BARE.matcher(text).matches()) {
            throw invalid(
                    written, "is ambiguous without a unit; write it like \"" + text + "s\" or \"" + text + "ms\"");
        }
        try {
            String parts = text.contains(":") ? CLOCK.matcher(text).replaceFirst("$1h$2m$3s") : text;
            return Duration.ofNanos(text.startsWith("p") ? iso(written, text) : sumOfParts(written, parts));
        } catch (ArithmeticException e) {
            throw invalid(written, "is too long a duration");
        } catch (Numbers.UnreadableNumberException e) {
            throw invalid(written, String.valueOf(e.getMessage()));
        }
    }

    /** The shortest exact spelling that {@link #parse} reads back. */
    public static String format(Duration duration) {
        if (duration.isZero()) {
            return "0s";
        }
        if (duration.abs().toDays() > 100_000) {
            return duration.toString();
        }
        long nanos = duration.toNanos();
        Unit unit = Stream.of(Unit.values())
                .filter(each -> each.compareTo(Unit.DAY) >= 0 && nanos % each.nanos == 0)
                .findFirst()
                .orElseThrow();
        return nanos / unit.nanos + unit.spellings.substring(0, unit.spellings.indexOf(' '));
    }

    /** Rounded up, so that whoever waits that long is not early. */
    public static String formatInMillis(Duration duration) {
        return format(Duration.ofMillis(duration.plusNanos(999_999).toMillis()));
    }

    /** Rounded up. */
    public static long wholeSeconds(Duration duration) {
        return duration.plusNanos(999_999_999).toSeconds();
    }

    private static long iso(String written, String text) {
        Matcher parts = CALENDAR.matcher(text);
        if (!parts.matches() || text.length() == 1) {
            throw notADuration(written);
        }
        try {
            long nanos = parts.group(4).isEmpty()
                    ? 0
                    : Duration.parse("p" + parts.group(4)).toNanos();
            int group = 1;
            for (Unit unit : List.of(Unit.YEAR, Unit.MONTH, Unit.WEEK)) {
                long count = Long.parseLong(requireNonNullElse(parts.group(group++), "0"));
                nanos = Math.addExact(nanos, Math.multiplyExact(count, unit.nanos));
            }
            return nanos;
        } catch (DateTimeParseException e) {
            throw notADuration(written);
        }
    }

    private static long sumOfParts(String written, String text) throws Numbers.UnreadableNumberException {
        BigDecimal nanos = BigDecimal.ZERO;
        int end = 0;
        for (Matcher part = PART.matcher(text); part.find(); end = part.end()) {
            Unit unit = UNITS.get(part.group(2));
            if (unit == null) {
                throw invalid(written, "has the unknown unit " + Preconditions.quote(part.group(2)));
            }
            BigDecimal count = part.group(1) == null ? BigDecimal.ONE : Numbers.parseWithDecimalPoint(part.group(1));
            nanos = nanos.add(count.multiply(BigDecimal.valueOf(unit.nanos)));
        }
        if (end == 0 || end < text.length()) {
            throw notADuration(written);
        }
        return nanos.setScale(0, RoundingMode.CEILING).longValueExact();
    }

    private static IllegalArgumentException notADuration(String written) {
        return invalid(written, "is not a duration; write it like \"250ms\", \"30s\" or \"1h30m\"");
    }

    private static IllegalArgumentException invalid(String written, String why) {
        return new IllegalArgumentException(Preconditions.quote(written) + " " + why);
    }
}
