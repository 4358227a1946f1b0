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
 * The settings by which a {@link ThrottleFilter} or a {@link ThrottleDirective} turns a request into a check, and a
 * refusal into a response. Immutable, except for the count of {@link #undecided} requests, which its copies share.
 */
public final class Guard {
    /** What happens to a request when Pulsegate has not answered by the deadline. */
    public enum WhenUnavailable {
        /** The request gets a 503 with {@code Retry-After}. */
        REFUSE,
        /** The request goes ahead, and is not counted. */
        ALLOW
    }

    /** The header in which a trusted proxy names the address that it was called from. */
    public enum ProxyHeader {
        X_FORWARDED_FOR,
        /** The {@code Forwarded} header of RFC 7239. */
        FORWARDED
    }

    private final Throttle throttle;
    private final WhenUnavailable whenUnavailable;
    private final UndecidedCounter undecidedCounter;
    private final GuardOptions options;

    /** The optional settings. They are modified only before the guard that holds them is constructed. */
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

    private Guard(
            Throttle throttle,
            WhenUnavailable whenUnavailable,
            UndecidedCounter undecidedCounter,
            GuardOptions options) {
        this.throttle = throttle;
        this.whenUnavailable = whenUnavailable;
        this.undecidedCounter = undecidedCounter;
        this.options = options;
    }

    /** A guard that counts by {@link KeyRule#user}, trusts no proxy, and waits up to a second for each verdict. */
    public static Guard of(Throttle throttle, WhenUnavailable whenUnavailable) {
        return new Guard(
                throttle, requireNonNull(whenUnavailable), new UndecidedCounter(throttle.name()), new GuardOptions());
    }

    public Guard withKey(KeyRule key) {
        return with(changed -> changed.key = requireNonNull(key));
    }

    /** Sets how a request's tier is chosen. If the function returns no tier, the policy's own limits apply. */
    public Guard withTier(Function<Visit, Optional<String>> tier) {
        return with(changed -> changed.tier = requireNonNull(tier));
    }

    public Guard withCost(ToLongFunction<Visit> cost) {
        return with(changed -> changed.cost = requireNonNull(cost));
    }

    /**
     * Trusts the proxies at these addresses and CIDR ranges to give the caller's address in one header. Choose the
     * header that your proxies write, because they forward the other one as the caller wrote it.
     */
    public Guard withTrustedProxies(ProxyHeader header, String... ranges) {
        return with(changed -> changed.proxies = new TrustedProxies(header == ProxyHeader.FORWARDED, List.of(ranges)));
    }

    public Guard withDeadline(Duration deadline) {
        return with(changed -> changed.deadline =
                Preconditions.between("deadline", deadline, Duration.ofMillis(1), Duration.ofMinutes(1)));
    }

    /** Sets the body of a 429 or a 403, which is sent in UTF-8. The status and the headers do not change. */
    public Guard withRefusalBody(String contentType, Function<Verdict, String> body) {
        return with(changed -> {
            changed.contentType = requireNonNull(contentType);
            changed.body = requireNonNull(body);
        });
    }

    /** How many requests have had no verdict, and were allowed or refused without one. */
    public long undecided() {
        return undecidedCounter.count();
    }

    private Guard with(Consumer<GuardOptions> change) {
        GuardOptions changed = options.copy();
        change.accept(changed);
        return new Guard(throttle, whenUnavailable, undecidedCounter, changed);
    }

    /** Decides a request. The future completes by the deadline, and never fails. */
    CompletableFuture<GuardResponse> admit(IncomingHttpRequest request) {
        Check check = request.check(options.proxies, options.key, options.tier, options.cost);
        return throttle.checkAsync(check)
                .toCompletableFuture()
                .orTimeout(options.deadline.toNanos(), TimeUnit.NANOSECONDS)
                .handleAsync((verdict, failure) -> failure == null
                        ? GuardResponse.of(verdict, options.contentType, options.body)
                        : withoutVerdict(failure));
    }

    /** A request may go ahead only if Pulsegate is unavailable, because an invalid check would fail every time. */
    private GuardResponse withoutVerdict(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        Refusal.Reason reason =
                cause instanceof RefusedException refused ? refused.reason() : Refusal.Reason.UNAVAILABLE;
        boolean allowed = reason == Refusal.Reason.UNAVAILABLE && whenUnavailable == WhenUnavailable.ALLOW;
        undecidedCounter.record(
                allowed,
                cause instanceof RefusedException ? cause.getMessage() : "no verdict came within the deadline");
        return allowed ? GuardResponse.UNCOUNTED : GuardResponse.failed(reason);
    }
}
