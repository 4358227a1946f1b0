package dev.pulsegate.internal.common.text;

import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses rates as people, API documentation, nginx and Laravel write them. */
public final class Rates {
    /** A rate as it was written. The count may be a fraction, and neither value has been checked against a range. */
    public record ParsedRate(BigDecimal count, Duration period) {}

    private static final int MAX_LENGTH = 100;
    private static final Map<String, Integer> ZEROS = Map.of("k", 3, "thousand", 3, "million", 6, "billion", 9);

    /** Only these nouns are accepted, so that "5 MB/s" or "2 M/day" is an error and is not read as 5 or 2. */
    private static final String NOUN =
            "(?:(?:api|http|read|write|input|output) ?)?(?:r|(?:req|request|call|op|operation"
                    + "|transaction|token|point|unit|credit|message|msg|hit|attempt|time|permit|event|email|job"
                    + "|read|write)s?|quer(?:y|ies))\\.?";

    private static final Pattern COUNTED =
            Pattern.compile("(?:rate ?= ?)?(?<count>" + Numbers.CANDIDATE_REGEX + ") ?(?<zeros>"
                    + String.join("|", ZEROS.keySet()) + ")? ?(?:" + NOUN + ")? ?"
                    + "(?:(?:/|(?:per|every|each|within|in|an?)(?![a-z]))[ ]?(?<period>\\S.*?)(?: window)?"
                    + "|[rqt]p(?<letter>[smhd])|(?<adverb>hz|hourly|daily|weekly|monthly|yearly))");

    /**
     * Laravel's middleware, as in {@code throttle:60,1}. It gives the attempts, then the minutes, which default to 1.
     */
    private static final Pattern THROTTLE = Pattern.compile("(throttle ?: ?)?(\\d{1,13})(?: ?, ?(\\d{1,6}))?");

    /**
     * Laravel's builders, as in {@code Limit::perMinute(60)}. They give the attempts, then the number of periods, which
     * defaults to 1.
     */
    private static final Pattern BUILDER =
            Pattern.compile("(?:limit::)?per(second|minutes?|hour|day) ?\\( ?(\\d{1,13})(?: ?, ?(\\d{1,13}))? ?\\)");

    private static final Pattern OF_TOKENS = Pattern.compile(".*tp[md]");

    /** What people put between two rates. A comma between digits belongs to a number. */
    private static final Pattern SEPARATOR =
            Pattern.compile(" ?(?:[;|&+]|(?<!\\d),|,(?!\\d)) ?(?:and )?| (?:and |or )?");

    private Rates() {}

    /** Whether a rate is spelled with TPM or TPD. TPS is left out, since it stands for transactions. */
    public static boolean isOfTokens(String written) {
        return OF_TOKENS.matcher(Spelling.plain(written)).matches();
    }

    public static ParsedRate parse(String written) {
        try {
            return parseOne(written);
        } catch (IllegalArgumentException e) {
            List<String> rates = split(Spelling.tidy(written));
            if (rates.size() < 2) {
                throw e;
            }
            throw invalid(
                    written,
                    "is " + rates.size() + " rates; give them as a list, like [\"" + String.join("\", \"", rates)
                            + "\"], or in Java and on the command line as separate arguments");
        }
    }

    /** The rates that a text strings together, or nothing if any part of it is not a rate. */
    private static List<String> split(String text) {
        if (text.length() > MAX_LENGTH) {
            return List.of();
        }
        List<String> rates = new ArrayList<>();
        Matcher separator = SEPARATOR.matcher(text);
        int start = 0;
        while (separator.find()) {
            String part = text.substring(start, separator.start());
            if (isRate(part)) {
                rates.add(part);
                start = separator.end();
            }
        }
        String last = text.substring(start);
        if (!last.isEmpty()) {
            rates.add(last);
        }
        return last.isEmpty() || isRate(last) ? rates : List.of();
    }

    private static boolean isRate(String text) {
        try {
            parseOne(text);
            return true;
        } catch (IllegalArgumentException e) {
            return false;
        }
    }

    private static ParsedRate parseOne(String written) {
        String text = Spelling.plain(written);
        Optional<ParsedRate> parsed = text.length() > MAX_LENGTH
                ? Optional.empty()
                : counted(written, text).or(() -> laravel(written, text));
        return parsed.orElseThrow(
                () -> invalid(written, "is not a rate; write it like \"10/s\", \"100/2min\" or \"50000/day\""));
    }

    private static Optional<ParsedRate> counted(String written, String text) {
        Matcher parts = COUNTED.matcher(text);
        if (!parts.matches()) {
            return Optional.empty();
        }
        int zeros = ZEROS.getOrDefault(requireNonNullElse(parts.group("zeros"), ""), 0);
        String period = parts.group("adverb") == null
                ? requireNonNullElse(parts.group("period"), parts.group("letter"))
                : periodOf(parts.group("adverb"));
        return Optional.of(
                new ParsedRate(number(written, parts.group("count")).movePointRight(zeros), period(written, period)));
    }

    private static String periodOf(String adverb) {
        return switch (adverb) {
            case "hz" -> "s";
            case "daily" -> "day";
            default -> adverb.replace("ly", "");
        };
    }

    private static Optional<ParsedRate> laravel(String written, String text) {
        Matcher builder = BUILDER.matcher(text);
        if (builder.matches()) {
            String first = builder.group(2);
            String second = requireNonNullElse(builder.group(3), "1");
            boolean periodFirst = builder.group(1).equals("minutes");
            return periodFirst && builder.group(3) == null
                    ? Optional.empty()
                    : Optional.of(new ParsedRate(
                            new BigDecimal(periodFirst ? second : first),
                            period(written, (periodFirst ? first : second) + builder.group(1))));
        }
        Matcher throttle = THROTTLE.matcher(text);
        // Without its prefix, "60" and "1,500" are more likely counts whose period was forgotten.
        if (!throttle.matches() || (throttle.group(1) == null && text.matches("\\d+(,\\d{3})?"))) {
            return Optional.empty();
        }
        return Optional.of(new ParsedRate(
                new BigDecimal(throttle.group(2)),
                period(written, requireNonNullElse(throttle.group(3), "1") + "min")));
    }

    private static BigDecimal number(String written, String number) {
        try {
            return Numbers.parse(number);
        } catch (Numbers.UnreadableNumberException e) {
            throw invalid(written, String.valueOf(e.getMessage()));
        }
    }

    private static Duration period(String written, String period) {
        try {
            return Durations.parse(period.matches("(?!p)\\p{L}+\\.?") ? "1" + period : period);
        } catch (IllegalArgumentException e) {
            throw invalid(written, "has an unreadable period: " + e.getMessage());
        }
    }

    private static IllegalArgumentException invalid(String written, String why) {
        return new IllegalArgumentException(Preconditions.quote(written) + " " + why);
    }
}
