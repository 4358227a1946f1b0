package dev.pulsegate.web;

import dev.pulsegate.internal.common.text.IpAddresses;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;

/** Says whose count a request goes on. A key of any length will do: a long one is shortened by its hash. */
@FunctionalInterface
public interface KeyRule {
    String keyOf(Visit visit);

    /** The IP address, or for IPv6 its /64, since one customer has all of that. */
    static KeyRule address() {
        return visit -> IpAddresses.callerKey(visit.address());
    }

    /** {@code user:NAME}, and for a guest the {@link #address}. */
    static KeyRule user() {
        return orAddress("user:", Visit::user);
    }

    /** {@code header:VALUE}, or without that header the {@link #address}. */
    static KeyRule header(String name) {
        return orAddress("header:", visit -> visit.header(name));
    }

    /**
     * {@code account:NAME}, from a login's parameter. It is in lower case and without spaces around it, so that
     * spelling buys no more attempts.
     */
    static KeyRule account(String parameter) {
        return orAddress("account:", visit -> visit.parameter(parameter).map(name -> name.toLowerCase(Locale.ROOT)));
    }

    /** The method and the path, as in {@code POST:/reports}. */
    static KeyRule route() {
        return visit -> visit.method() + ":" + visit.path();
    }

    /** A count for each pair. The two keys are joined by a bar. */
    default KeyRule and(KeyRule other) {
        return visit ->
                keyOf(visit) + "|" + other.keyOf(visit).replace("%", "%25").replace("|", "%7C");
    }

    /** The prefix keeps a caller from taking an address as its name, and spending that address's count. */
    private static KeyRule orAddress(String prefix, Function<Visit, Optional<String>> part) {
        return visit -> part.apply(visit)
                .map(String::strip)
                .filter(text -> !text.isEmpty())
                .map(prefix::concat)
                .orElseGet(() -> address().keyOf(visit));
    }
}
