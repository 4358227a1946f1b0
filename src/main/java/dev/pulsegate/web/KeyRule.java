package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import java.text.Normalizer;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;

/**
 * A rule that derives the throttle's key from a request. A key may have any length, because a long one is shortened
 * with a hash.
 */
@FunctionalInterface
public interface KeyRule {
    String keyOf(Visit visit);

    /** The key is the IP address, or for IPv6 its {@linkplain Visit#network network}. */
    static KeyRule address() {
        return Visit::network;
    }

    /** The key is {@code user:NAME}, or the {@link #address} if nobody is logged in. */
    static KeyRule user() {
        return orAddress("user:", Visit::user);
    }

    /** The key is {@code header:VALUE}, or the {@link #address} if the request lacks that header. */
    static KeyRule header(String name) {
        return orAddress("header:", visit -> visit.header(name));
    }

    /**
     * The key is {@code account:NAME}, from a {@linkplain Visit#field field} of a login request, or the
     * {@link #address} if the request has no name. So that a caller gains no attempts by spelling the name differently,
     * it is stripped, rid of invisible characters, normalized to NFKC and put in lower case.
     */
    static KeyRule account(String parameter) {
        return orAddress("account:", visit -> visit.field(parameter).map(KeyRule::canonicalName));
    }

    /** The key is the method and the path, as in {@code POST:/reports}. */
    static KeyRule route() {
        return visit -> visit.method() + ":" + visit.path();
    }

    /** Combines two rules, so that each pair of keys is counted separately. The keys are joined by a vertical bar. */
    default KeyRule and(KeyRule other) {
        requireNonNull(other);
        return visit -> {
            String first = requireNonNull(keyOf(visit), "the first of two rules returned null");
            String second = requireNonNull(other.keyOf(visit), "the second of two rules returned null");
            return first + "|" + second.replace("%", "%25").replace("|", "%7C");
        };
    }

    /** Spring Security, for one, trims control characters from a name. Upper case first joins pairs like σ and ς. */
    private static String canonicalName(String name) {
        return Normalizer.normalize(name.replaceAll("[\\p{Cc}\\p{Cf}]", ""), Normalizer.Form.NFKC)
                .toUpperCase(Locale.ROOT)
                .toLowerCase(Locale.ROOT);
    }

    /** The prefix keeps a caller from choosing an address as its name and using up that address's limits. */
    private static KeyRule orAddress(String prefix, Function<Visit, Optional<String>> part) {
        return visit -> part.apply(visit)
                .map(String::strip)
                .filter(text -> !text.isEmpty())
                .map(prefix::concat)
                .orElseGet(() -> address().keyOf(visit));
    }
}
