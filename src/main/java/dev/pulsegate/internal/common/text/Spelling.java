package dev.pulsegate.internal.common.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Normalizes text that was typed or pasted, and suggests a correction for a misspelt word. */
public final class Spelling {
    private static final Pattern INVISIBLE = Pattern.compile("\\p{Cf}");
    private static final Pattern SPACES = Pattern.compile("[\\h\\v]+");

    private Spelling() {}

    /** Removes the invisible characters and normalizes the odd spaces that are pasted from a web page. */
    public static String tidy(String text) {
        return SPACES.matcher(INVISIBLE.matcher(text).replaceAll(""))
                .replaceAll(" ")
                .strip();
    }

    /** Tidies the text, puts it in lower case, and replaces full-width and typographic characters with ASCII ones. */
    public static String plain(String text) {
        // Unicode normalization is not used, because it would turn 10 with a superscript 3 into 103.
        StringBuilder plain = new StringBuilder();
        tidy(text)
                .chars()
                .forEach(each -> plain.append(
                        switch (each) {
                            case '\u2044', '\u2215' -> '/';
                            case '\u2019' -> '\'';
                            case '\u2010', '\u2011', '\u2212' -> '-';
                            default -> (char) (each >= '\uFF01' && each <= '\uFF5E' ? each - '\uFF01' + '!' : each);
                        }));
        return plain.toString().toLowerCase(Locale.ROOT);
    }

    /** The end of an error about an unknown word. It suggests the nearest known word, and lists all of them. */
    public static String suggestion(String word, Collection<String> known) {
        String lower = Preconditions.shorten(word, 60).toLowerCase(Locale.ROOT);
        return known.stream()
                .min(Comparator.comparingInt(each -> distance(lower, each.toLowerCase(Locale.ROOT))))
                .map(nearest -> "did you mean \"" + nearest + "\"? Known: " + String.join(", ", known))
                .orElse("none is expected here");
    }

    /** Levenshtein distance. */
    private static int distance(String a, String b) {
        int[] row = IntStream.rangeClosed(0, b.length()).toArray();
        for (int i = 1; i <= a.length(); i++) {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.length(); j++) {
                int replaced = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.min(replaced, 1 + Math.min(row[j], row[j - 1]));
            }
        }
        return row[b.length()];
    }
}
