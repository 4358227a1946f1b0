package dev.pulsegate.internal.common.text;

import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Parses numbers as people write them: {@code 1500}, {@code 1_500}, {@code 1 500}, {@code 1,500,000}, {@code 1.5},
 * {@code 0,5}. A lone comma or point before three digits groups them in some countries and starts a fraction in others.
 */
public final class Numbers {
    /** Matches text that might be a number. The methods here decide whether it is one. */
    public static final String CANDIDATE_REGEX = "[.,]?\\d(?:[_',.]?\\d| (?=\\d{3}(?!\\d))\\d){0,40}";

    private static final Pattern AMBIGUOUS = Pattern.compile("[1-9]\\d{0,2}[.,]\\d{3}");
    private static final Pattern PLAIN = Pattern.compile("(\\d(?:_?\\d){0,40})?(?:[.,](\\d{1,20}))?");
    private static final Pattern GROUPED =
            Pattern.compile("([1-9]\\d{0,2}([ ',.])\\d{3}(?:\\2\\d{3}){0,9})(?:(?!\\2)[.,](\\d{1,20}))?");

    private Numbers() {}

    /**
     * Thrown for an invalid number. The message is the rest of a sentence that starts with the text around the number.
     */
    public static final class UnreadableNumberException extends Exception {
        private static final long serialVersionUID = 1;

        private UnreadableNumberException(String why) {
            super(why, null, false, false);
        }
    }

    public static BigDecimal parse(String text) throws UnreadableNumberException {
        if (AMBIGUOUS.matcher(text).matches()) {
            throw new UnreadableNumberException(
                    "reads differently by country; write 1500 or 1_500 for thousands and 1.5 for fractions");
        }
        Matcher plain = PLAIN.matcher(text);
        if (!text.isEmpty() && plain.matches()) {
            return of(plain.group(1), plain.group(2));
        }
        Matcher grouped = GROUPED.matcher(text);
        if (grouped.matches()) {
            return of(grouped.group(1), grouped.group(3));
        }
        throw new UnreadableNumberException("has no readable number");
    }

    /** Parses what programs print, where {@code 1.500} is one and a half in every country. */
    public static BigDecimal parseWithDecimalPoint(String text) throws UnreadableNumberException {
        return text.matches("\\d{1,3}\\.\\d{3}") ? new BigDecimal(text) : parse(text);
    }

    private static BigDecimal of(@Nullable String whole, @Nullable String fraction) {
        return new BigDecimal(
                requireNonNullElse(whole, "0").replaceAll("\\D", "") + "." + requireNonNullElse(fraction, ""));
    }
}
