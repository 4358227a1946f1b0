package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Throttle;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.TrustedProxies;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/**
 * How a {@link ThrottleFilter} or a {@link ThrottleDirective} turns a request into a check, and a refusal into a
 * response. Immutable, but for the count of {@link #undecided} requests, which its copies share.
 */
public final class Guard {
    /** What becomes of a request when Pulsegate has not answered by the deadline. */
    public enum WhenUnavailable {
        /** 503 with {@code Retry-After}. */
        REFUSE,
        /** It goes ahead, uncounted. */
        ALLOW
    }

    /** The header in which a trusted proxy names the address that it was called from. */
    public enum ProxyHeader {
        X_FORWARDED_FOR,
        /** As in RFC 7239. */
        FORWARDED
    }

    private final Throttle throttle;
    private final WhenUnavailable whenUnavailable;
    private final UndecidedCounter failures;
    private final GuardOptions options;

    /** Changed only before the guard that holds it is made. */
    private static final class GuardOptions {
        KeyRule key = KeyRule.user();
        Function<Visit, Optional<String>> tier = visit -> Optional.empty();
        ToLongFunction<Visit> cost = visit -> 1;
        TrustedProxies proxies = TrustedProxies.NONE;
        Duration deadline = Duration.ofSeconds(1);
        String contentType = GuardResponse.PROBLEM;
        Function<Verdict, String> body = GuardResponse::problemOf;

        GuardOptions copy() {
            GuardOptions copy = new GuardOptions();
            copy.key = key;
            copy.tier = tier;
            copy.cost = cost;
            copy.proxies = proxies;
            copy.deadline = deadline;
            copy.contentType = contentType;
            copy.body = body;
            return copy;
        }
    }

    private Guard(Throttle throttle, WhenUnavailable whenUnavailable, UndecidedCounter failures, GuardOptions options) {
        this.throttle = throttle;
        this.whenUnavailable = whenUnavailable;
        this.failures = failures;
        this.options = options;
    }

    /** Counts by {@link KeyRule#user}, trusts no proxy, and waits a second for each verdict. */
    public static Guard of(Throttle throttle, WhenUnavailable whenUnavailable) {
        return new Guard(
                throttle, requireNonNull(whenUnavailable), new UndecidedCounter(throttle.name()), new GuardOptions());
    }

    public Guard withKey(KeyRule key) {
        return with(changed -> changed.key = requireNonNull(key));
    }

    /** With no tier, the policy's own limits apply. */
    public Guard withTier(Function<Visit, Optional<String>> tier) {
        return with(changed -> changed.tier = requireNonNull(tier));
    }

    public Guard withCost(ToLongFunction<Visit> cost) {
        return with(changed -> changed.cost = requireNonNull(cost));
    }

    /**
     * Believes what these addresses and CIDR ranges say in one header. Name the one that your proxies write: they pass
     * the other on as the caller wrote it.
     */
    public Guard withTrustedProxies(ProxyHeader header, String... ranges) {
        return with(changed -> changed.proxies = new TrustedProxies(header == ProxyHeader.FORWARDED, List.of(ranges)));
    }

    public Guard withDeadline(Duration deadline) {
        return with(changed -> changed.deadline =
                Preconditions.between("deadline", deadline, Duration.ofMillis(1), Duration.ofMinutes(1)));
    }

    /** The body of a 429 or a 403, which is sent in UTF-8. Its status and headers stay. */
    public Guard withRefusalBody(String contentType, Function<Verdict, String> body) {
        return with(changed -> {
            changed.contentType = requireNonNull(contentType);
            changed.body = requireNonNull(body);
        });
    }

    /** How many requests have had no verdict, and were allowed or refused without one. */
    public long undecided() {
        return failures.count();
    }

    private Guard with(Consumer<GuardOptions> change) {
        GuardOptions changed = options.copy();
        change.accept(changed);
        return new Guard(throttle, whenUnavailable, failures, changed);
    }

    /** Ends by the deadline, and never fails. */
    CompletableFuture<GuardResponse> admit(IncomingHttpRequest arrival) {
        Check check = arrival.check(options.proxies, options.key, options.tier, options.cost);
        return throttle.checkAsync(check)
                .toCompletableFuture()
                .orTimeout(options.deadline.toNanos(), TimeUnit.NANOSECONDS)
                .handleAsync((verdict, failure) -> failure == null
                        ? GuardResponse.of(verdict, options.contentType, options.body)
                        : without(failure));
    }

    /** Only silence is a reason to let a request through. A check that is wrong would be wrong every time. */
    private GuardResponse without(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        Refusal.Reason reason =
                cause instanceof RefusedException refused ? refused.reason() : Refusal.Reason.UNAVAILABLE;
        boolean allowed = reason == Refusal.Reason.UNAVAILABLE && whenUnavailable == WhenUnavailable.ALLOW;
        failures.note(
                allowed,
                cause instanceof RefusedException ? cause.getMessage() : "no verdict came within the deadline");
        return allowed ? GuardResponse.UNCOUNTED : GuardResponse.failed(reason);
    }
}
