package dev.pulsegate.internal.common.text;

import java.time.Duration;
import java.time.Instant;

/** Validates plain arguments. Every implementation of the public interfaces does this before it sends them. */
public final class ArgumentRules {
    public static final int MAX_PRIORITY = 1000;

    public static final int MAX_PAGE = 1000;

    private ArgumentRules() {}

    public static String notATemplate(String name) {
        if (TemplateNames.isTemplate(name)) {
            throw Preconditions.invalid(
                    "name",
                    Preconditions.quote(name),
                    "is a template; use one of its resources, with anything in place of the star");
        }
        return name;
    }

    public static Duration sleepLength(Duration length) {
        return Preconditions.between("for", length, Duration.ZERO, Preconditions.YEAR);
    }

    public static Instant sleepEnd(Instant end, Instant now) {
        if (end.isAfter(now.plus(Preconditions.YEAR)) || end.isBefore(Instant.EPOCH)) {
            throw Preconditions.invalid("until", end, "must be after 1970 and within a year from now");
        }
        return end;
    }

    public static Duration banLength(Duration length) {
        return Preconditions.between("for", length, Duration.ofMillis(1), Preconditions.YEAR);
    }

    public static void checkPage(String prefix, String after, int limit) {
        Preconditions.between("limit", limit, 1, MAX_PAGE);
        checkNameOrEmpty("prefix", prefix);
        checkNameOrEmpty("after", after);
    }

    public static void checkPageOfKeys(String after, int limit) {
        Preconditions.between("limit", limit, 1, MAX_PAGE);
        if (!after.isEmpty()) {
            Preconditions.key("after", after);
        }
    }

    private static void checkNameOrEmpty(String field, String value) {
        if (!value.isEmpty()) {
            Preconditions.nameOrTemplate(field, value);
        }
    }
}
