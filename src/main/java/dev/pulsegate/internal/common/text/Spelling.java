package dev.pulsegate.internal.common.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Sees past how a word was typed or pasted, and finds what a misspelt one was meant to be. */
public final class Spelling {
    private static final Pattern INVISIBLE = Pattern.compile("\\p{Cf}");
    private static final Pattern SPACES = Pattern.compile("[\\h\\v]+");

    private Spelling() {}

    /** Without the invisible characters and odd spaces that come along from a web page. */
    public static String tidy(String text) {
        return SPACES.matcher(INVISIBLE.matcher(text).replaceAll(""))
                .replaceAll(" ")
                .strip();
    }

    /** Tidy and in lower case, and with a keyboard's characters for their full-width and typeset forms. */
    public static String plain(String text) {
        // Unicode's own normal form would make 103 of a ten with a raised three.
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

    /** The end of an error about an unknown word: the nearest known one, and all of them. */
    public static String advice(String word, Collection<String> known) {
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
