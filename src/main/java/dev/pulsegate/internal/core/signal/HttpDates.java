package dev.pulsegate.internal.core.signal;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Dates in the three forms of RFC 9110 and in ISO 8601. Years have at most four digits, so sums cannot overflow. */
final class HttpDates {
    private static final List<String> MONTHS = List.of("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" "));
    private static final String TIME = "(?<hour>\\d\\d?):(?<minute>\\d\\d):(?<second>[0-5]\\d|60)";
    // The weekday adds nothing, so a wrong or missing one is forgiven.
    private static final List<Pattern> HTTP = Stream.of(
                    "(?<day>\\d\\d?)[ -](?<month>[A-Z]{3})[ -](?<year>\\d{4}|\\d\\d) " + TIME + " (?:GMT|UTC|\\+0000)",
                    "(?<month>[A-Z]{3}) +(?<day>\\d\\d?) " + TIME + " (?<year>\\d{4})")
            .map(form -> Pattern.compile("(?:[A-Z]+,? +)?" + form))
            .toList();
    private static final Pattern ISO =
            Pattern.compile("(\\d{4}-\\d\\d-\\d\\d)[T ]([\\d:.]+) ?(?:Z|UTC|([+-]\\d\\d):?(\\d\\d))?");

    private HttpDates() {}

    /** A date with no zone is in UTC. {@code now} settles the century of a two-digit year. */
    static Optional<Instant> parse(String written, Instant now) {
        String text = written.toUpperCase(Locale.ROOT);
        try {
            Matcher iso = ISO.matcher(text);
            if (iso.matches()) {
                String offset = iso.group(3) == null ? "Z" : iso.group(3) + ":" + iso.group(4);
                return Optional.of(OffsetDateTime.parse(iso.group(1) + "T" + iso.group(2) + offset)
                        .toInstant());
            }
            return HTTP.stream()
                    .map(form -> form.matcher(text))
                    .filter(Matcher::matches)
                    .findFirst()
                    .map(date -> http(date, now));
        } catch (DateTimeException e) {
            return Optional.empty();
        }
    }

    private static Instant http(Matcher date, Instant now) {
        int year = number(date, "year");
        if (date.group("year").length() == 2) {
            // RFC 9110: what would be more than 50 years ahead is in the past.
            int latest = now.atOffset(ZoneOffset.UTC).getYear() + 50;
            year = latest - Math.floorMod(latest - year, 100);
        }
        int month = MONTHS.indexOf(date.group("month")) + 1;
        return LocalDateTime.of(year, month, number(date, "day"), number(date, "hour"), number(date, "minute"))
                .plusSeconds(number(date, "second")) // Added, because a leap second is 60.
                .toInstant(ZoneOffset.UTC);
    }

    private static int number(Matcher date, String group) {
        return Integer.parseInt(date.group(group));
    }
}
