package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.value.UnitNames;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the unit that a rejection says was exceeded, from its text first and otherwise from its headers. */
final class ExceededUnit {
    private record Phrase(String unit, Pattern words) {
        Phrase(String unit, String words) {
            this(unit, Pattern.compile(words, Pattern.CASE_INSENSITIVE));
        }
    }

    /** A rejected call's size is not known here. With more than this share left, tokens are an unlikely cause. */
    private static final double LITTLE_LEFT = 0.1;

    /** The first that matches decides, so the more exact come first. */
    private static final List<Phrase> PHRASES = List.of(
            // The number is Twilio's code for it.
            new Phrase(UnitNames.IN_FLIGHT, "concurren|simultaneous|parallel requests|^20429$"),
            new Phrase(UnitNames.INPUT_TOKENS, "input[ _-]?token(?:s[ _-]?per|_count)|\\bITPM\\b"),
            new Phrase(UnitNames.OUTPUT_TOKENS, "output[ _-]?token(?:s[ _-]?per|_count)|\\bOTPM\\b"),
            new Phrase(
                    UnitNames.TOKENS,
                    "^tokens$|tokens[ _-]?per|\\bTP[MD]\\b|too many tokens|(?<!access |per[ -]|api )token rate limit"
                            + "|^token_quota|ratelimit-token"),
            // Only the phrases of providers that also count tokens. Elsewhere "requests" are whatever the user's cost
            // counts.
            new Phrase(
                    UnitNames.CALLS,
                    "^requests$|\\(RP[MD]\\)|exceeded call rate limit|^Generate\\w*RequestsPer|^request_quota"
                            + "|ratelimit-call"));

    private static final Pattern REQUESTS = Pattern.compile("(?i)requests per|number of requests");

    private ExceededUnit() {}

    static Optional<String> of(UpstreamResponse response) {
        List<String> texts = response.limitNames().toList();
        return PHRASES.stream()
                .filter(phrase -> texts.stream().anyMatch(phrase.words().asPredicate()))
                .map(Phrase::unit)
                .findFirst()
                .or(() -> countsTokens(response) && texts.stream().anyMatch(REQUESTS.asPredicate())
                        ? Optional.of(UnitNames.CALLS)
                        : nearestItsLimit(response.limits().stream()));
    }

    private static boolean countsTokens(UpstreamResponse response) {
        return response.error().has("type", "rate_limit_error")
                || response.limits().stream().map(HeaderLimit::unit).anyMatch(UnitNames.OF_TOKENS::contains);
    }

    private static Optional<String> nearestItsLimit(Stream<HeaderLimit> limits) {
        return limits.filter(limit -> limit.nothingLeft()
                        || (UnitNames.OF_TOKENS.contains(limit.unit()) && shareLeft(limit) <= LITTLE_LEFT))
                // Anthropic's "tokens" repeats whichever of input and output is scarcer.
                .min(Comparator.comparingDouble(ExceededUnit::shareLeft)
                        .thenComparing(limit -> limit.unit().equals(UnitNames.TOKENS)))
                .map(HeaderLimit::unit)
                .filter(unit -> !unit.equals(UnitNames.COST) && !unit.equals(HeaderLimit.OTHER_UNIT));
    }

    private static double shareLeft(HeaderLimit limit) {
        long size = StatementValidator.amount(limit.limit()).orElse(0);
        if (limit.nothingLeft()) {
            return 0;
        }
        return size == 0
                ? 1
                : (double) StatementValidator.amount(limit.remaining()).orElse(size) / size;
    }
}
