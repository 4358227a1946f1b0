package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.common.value.UnitNames;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Checks the limits that headers state. One with a number that is unreadable, huge or contradictory is left out. */
final class StatementValidator {
    /** More than any provider states, and a bound on what a response can make a resource remember. */
    private static final int MAX_STATEMENTS = 8;

    private static final int MAX_NAME = 80;
    private static final Duration MINUTE = Duration.ofMinutes(1);
    private static final Duration HOUR = Duration.ofHours(1);
    private static final Pattern AMOUNT = Pattern.compile("(\\d{1,13})(?:\\.\\d+)?");

    /** The headers in which GitHub, Discord, Datadog, GitLab and Zoom name the scope of a limit. */
    private static final List<String> SCOPES = List.of(
            "x-ratelimit-resource", "x-ratelimit-bucket", "x-ratelimit-name", "ratelimit-name", "x-ratelimit-category");

    private static final Map<String, Duration> GITHUB_PERIODS =
            Map.of("core", HOUR, "graphql", HOUR, "search", MINUTE, "code_search", MINUTE);

    private StatementValidator() {}

    static List<LimitStatement> of(UpstreamResponse response) {
        List<HeaderLimit> limits = response.limits();
        if (limits.isEmpty()) {
            return List.of();
        }
        String scope = SCOPES.stream()
                .map(name -> tidy(response.header(name)))
                .filter(name -> !name.isEmpty())
                .findFirst()
                .orElse("");
        List<LimitStatement> statements = new ArrayList<>();
        for (int i = 0; i < limits.size() && statements.size() < MAX_STATEMENTS; i++) {
            check(limits.get(i), scope, response).ifPresent(next -> add(next, statements));
        }
        return List.copyOf(statements);
    }

    /** Many servers state one limit twice. Kong gives its reset under one name and its period under the other. */
    private static void add(LimitStatement next, List<LimitStatement> statements) {
        for (int i = 0; i < statements.size(); i++) {
            LimitStatement earlier = statements.get(i);
            if (repeats(next, earlier)) {
                LimitStatement named =
                        earlier.period().isEmpty() && next.period().isPresent() ? next : earlier;
                statements.set(i, withReset(named, earlier.reset().or(next::reset)));
                return;
            }
            if (earlier.name().equals(next.name())) {
                return;
            }
        }
        statements.add(next);
    }

    private static LimitStatement withReset(LimitStatement of, Optional<LimitStatement.ResetTime> reset) {
        return new LimitStatement(
                of.name(), of.unit(), of.scope(), of.kind(), of.limit(), of.period(), of.remaining(), reset);
    }

    /** A fraction, which Reddit sends, is rounded down. */
    static OptionalLong amount(String text) {
        Matcher number = AMOUNT.matcher(text);
        long amount = number.matches() ? Long.parseLong(number.group(1)) : Long.MAX_VALUE;
        return amount <= Preconditions.MAX_AMOUNT ? OptionalLong.of(amount) : OptionalLong.empty();
    }

    static Optional<Duration> period(HeaderLimit stated) {
        return WaitParser.time(stated.period(), Instant.EPOCH)
                .filter(time -> !time.absolute())
                .map(WaitParser.Time::ahead)
                .filter(span -> span.compareTo(Duration.ofMillis(1)) >= 0 && span.compareTo(Preconditions.YEAR) < 0);
    }

    private static Optional<LimitStatement> check(HeaderLimit stated, String scope, UpstreamResponse response) {
        OptionalLong limit = amount(stated.limit());
        OptionalLong remaining = amount(stated.remaining());
        Optional<LimitStatement.ResetTime> reset = reset(stated.reset(), response);
        Optional<Duration> period = period(stated);
        boolean readable = limit.isEmpty() == stated.limit().isEmpty()
                && remaining.isEmpty() == stated.remaining().isEmpty()
                && reset.isEmpty() == stated.reset().isEmpty()
                && period.isEmpty() == stated.period().isEmpty();
        boolean consistent = limit.orElse(Long.MAX_VALUE) >= Math.max(1, remaining.orElse(0))
                && period.map(span -> fits(reset, span)).orElse(true);
        period = period.or(() -> documentedPeriod(stated, response).filter(span -> fits(reset, span)));
        boolean useful = remaining.isPresent()
                || (limit.isPresent() && (period.isPresent() || stated.unit().equals(UnitNames.IN_FLIGHT)));
        if (!readable || !consistent || !useful || stated.unit().equals(HeaderLimit.OTHER_UNIT)) {
            return Optional.empty();
        }
        return Optional.of(new LimitStatement(
                tidy(stated.name()), stated.unit(), scope, stated.kind(), limit, period, remaining, reset));
    }

    /** Groq's {@code -requests} is per day and OpenAI's per minute or day, so its period stays unknown. */
    private static Optional<Duration> documentedPeriod(HeaderLimit stated, UpstreamResponse response) {
        if (stated.kind() == LimitStatement.Counting.BUCKET) {
            boolean perMinute =
                    UnitNames.OF_TOKENS.contains(stated.unit()) || stated.name().startsWith("anthropic-");
            return perMinute ? Optional.of(MINUTE) : Optional.empty();
        }
        return response.header("x-github-request-id").isEmpty()
                ? Optional.empty()
                : Optional.ofNullable(GITHUB_PERIODS.get(response.header("x-ratelimit-resource")));
    }

    /** A counter that weighs the previous window takes up to two periods to empty. */
    private static boolean fits(Optional<LimitStatement.ResetTime> reset, Duration period) {
        return reset.map(time -> time.after().minus(time.slack()).compareTo(period.multipliedBy(2)) <= 0)
                .orElse(true);
    }

    private static Optional<LimitStatement.ResetTime> reset(String text, UpstreamResponse response) {
        return WaitParser.time(text, response.sent())
                .filter(time -> time.ahead().abs().compareTo(Preconditions.YEAR) < 0)
                .map(time -> {
                    Duration rounding = time.fine() ? Duration.ofMillis(1) : Duration.ofSeconds(1);
                    // The Date header, too, is in whole seconds.
                    Duration slack =
                            time.absolute() && response.date().isPresent() ? rounding.plusSeconds(1) : rounding;
                    return new LimitStatement.ResetTime(
                            time.ahead().isNegative() ? Duration.ZERO : time.ahead(), slack);
                });
    }

    private static boolean repeats(LimitStatement next, LimitStatement earlier) {
        return next.unit().equals(earlier.unit())
                && next.limit().isPresent()
                && next.limit().equals(earlier.limit())
                && next.remaining().equals(earlier.remaining())
                && (next.period().isEmpty()
                        || earlier.period().isEmpty()
                        || next.period().equals(earlier.period()));
    }

    private static String tidy(String name) {
        return name.isEmpty() ? name : Preconditions.oneLine(Preconditions.shorten(name.strip(), MAX_NAME));
    }
}
