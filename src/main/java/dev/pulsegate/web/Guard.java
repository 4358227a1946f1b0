package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Throttle;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.TrustedProxies;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/**
 * The settings by which a {@link ThrottleFilter} or a {@link ThrottleDirective} turns a request into a check, and a
 * refusal into a response. Immutable, except for the count of {@link #undecided} requests, which its copies share.
 *
 * <p>If the function for the key, the tier or the cost throws an exception or returns an unusable value, the guard logs
 * that and answers with a 500.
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
    private final FailureCounter undecided;
    private final FailureCounter otherFailures;
    private final GuardOptions options;

    /** The optional settings. They are modified only before the guard that holds them is constructed. */
    private static final class GuardOptions {
        KeyRule key = KeyRule.user();
        Function<Visit, Optional<String>> tier = visit -> Optional.empty();
        ToLongFunction<Visit> cost = visit -> 1;
        Optional<ToLongFunction<FinishedVisit>> finalCost = Optional.empty();
        int ipv6Prefix = IpAddresses.DEFAULT_IPV6_PREFIX;
        TrustedProxies proxies = TrustedProxies.NONE;
        Duration deadline = Duration.ofSeconds(1);
        String contentType = GuardResponse.PROBLEM;
        Function<Verdict, String> body = GuardResponse::problemOf;

        GuardOptions copy() {
            GuardOptions copy = new GuardOptions();
            copy.key = key;
            copy.tier = tier;
            copy.cost = cost;
            copy.finalCost = finalCost;
            copy.ipv6Prefix = ipv6Prefix;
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
            FailureCounter undecided,
            FailureCounter otherFailures,
            GuardOptions options) {
        this.throttle = throttle;
        this.whenUnavailable = whenUnavailable;
        this.undecided = undecided;
        this.otherFailures = otherFailures;
        this.options = options;
    }

    /** A guard that counts by {@link KeyRule#user}, trusts no proxy, and waits up to a second for each verdict. */
    public static Guard of(Throttle throttle, WhenUnavailable whenUnavailable) {
        return new Guard(
                throttle,
                requireNonNull(whenUnavailable),
                new FailureCounter(throttle.name()),
                new FailureCounter(throttle.name()),
                new GuardOptions());
    }

    public Guard withKey(KeyRule key) {
        return with(changed -> changed.key = requireNonNull(key));
    }

    /** Sets how a request's tier is chosen. If the function returns no tier, the policy's own limits apply. */
    public Guard withTier(Function<Visit, Optional<String>> tier) {
        return with(changed -> changed.tier = requireNonNull(tier));
    }

    /**
     * Sets what a request is charged before the application sees it. A request of cost 0 is not checked at all, so it
     * goes ahead even if its caller is banned or denied, and it has no {@linkplain #withFinalCost final cost}.
     */
    public Guard withCost(ToLongFunction<Visit> cost) {
        return with(changed -> changed.cost = requireNonNull(cost));
    }

    /**
     * Sets what a request has really cost, which is 0 or more. The guard first charges the {@linkplain #withCost cost}
     * as an estimate. When the application has answered, it charges or refunds the difference, and holds the response
     * until that is done or the deadline has passed. A failure to settle is logged, and does not change the response.
     *
     * <p>The function may be called twice for one request, and its last result counts. If the application throws an
     * exception, nothing is refunded.
     */
    public Guard withFinalCost(ToLongFunction<FinishedVisit> finalCost) {
        return with(changed -> changed.finalCost = Optional.of(finalCost));
    }

    /** Sets how many leading bits of an IPv6 address identify a caller, from 1 to 128. The default is 64. */
    public Guard withIpv6Prefix(int length) {
        return with(changed -> changed.ipv6Prefix = IpAddresses.requireIpv6Prefix("ipv6Prefix", length));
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
        return undecided.count();
    }

    private Guard with(Consumer<GuardOptions> change) {
        GuardOptions changed = options.copy();
        change.accept(changed);
        return new Guard(throttle, whenUnavailable, undecided, otherFailures, changed);
    }

    /**
     * Decides a request. The future completes by the deadline, and never fails.
     *
     * @throws BodyNotLoadedException if the request does, in which case nothing has been counted
     */
    CompletableFuture<GuardResponse> admit(IncomingHttpRequest request) {
        Visit visit = new ResolvedVisit(
                request, options.proxies.callerOf(request.peer(), request.headers()), options.ipv6Prefix);
        try {
            long cost = GuardFunctionException.cost("withCost", () -> options.cost.applyAsLong(visit));
            if (cost == 0) {
                return completedFuture(GuardResponse.UNCOUNTED);
            }
            return cost > Preconditions.MAX_AMOUNT
                    ? completedFuture(GuardResponse.failed(Refusal.Reason.COST_TOO_HIGH))
                    : decide(checkOf(visit).withCost(cost));
        } catch (UnreadableRequestException e) {
            return completedFuture(e.response());
        } catch (GuardFunctionException e) {
            undecided.record("a request was refused unchecked", e);
            return completedFuture(GuardResponse.misconfigured());
        }
    }

    private Check checkOf(Visit visit) {
        String key = GuardFunctionException.call("withKey", () -> options.key.keyOf(visit));
        if (key.isEmpty()) {
            throw new GuardFunctionException("withKey", "returned an empty key");
        }
        Check keyed = Check.of(Preconditions.shortenKey(key));
        Check check = IpAddresses.address(visit.address()).isPresent() ? keyed.withAddress(visit.address()) : keyed;
        Optional<String> tier = GuardFunctionException.call("withTier", () -> options.tier.apply(visit));
        try {
            return tier.map(check::withTier).orElse(check);
        } catch (IllegalArgumentException e) {
            throw new GuardFunctionException("withTier", "returned an invalid " + e.getMessage());
        }
    }

    private CompletableFuture<GuardResponse> decide(Check check) {
        return throttle.checkAsync(check)
                .toCompletableFuture()
                .orTimeout(options.deadline.toNanos(), TimeUnit.NANOSECONDS)
                .handleAsync((verdict, failure) -> {
                    if (failure != null) {
                        return withoutVerdict(FailureCounter.unwrap(failure));
                    }
                    return verdict.allowed()
                            ? GuardResponse.allowed(verdict, settlementOf(check, verdict))
                            : refusal(verdict);
                });
    }

    /** A check that only shadow mode has let through, or that no limit applies to, was charged nothing. */
    private Optional<Settlement> settlementOf(Check check, Verdict verdict) {
        return options.finalCost
                .filter(unused -> verdict.outcome() == Verdict.Outcome.ALLOWED
                        && verdict.limit().isPresent())
                .map(finalCost -> new Settlement(throttle, check, finalCost, options.deadline, otherFailures));
    }

    private GuardResponse refusal(Verdict verdict) {
        try {
            String body = GuardFunctionException.call("withRefusalBody", () -> options.body.apply(verdict));
            return GuardResponse.refused(verdict, options.contentType, body);
        } catch (GuardFunctionException e) {
            otherFailures.record("a refusal was sent with the default body", e);
            return GuardResponse.refused(verdict, GuardResponse.PROBLEM, GuardResponse.problemOf(verdict));
        }
    }

    /** A request may go ahead only if Pulsegate is unavailable, because an invalid check would fail every time. */
    private GuardResponse withoutVerdict(Throwable cause) {
        Refusal.Reason reason =
                cause instanceof RefusedException refused ? refused.reason() : Refusal.Reason.UNAVAILABLE;
        boolean allowed = reason == Refusal.Reason.UNAVAILABLE && whenUnavailable == WhenUnavailable.ALLOW;
        undecided.record("a request was " + (allowed ? "allowed" : "refused") + " unchecked", cause);
        return allowed ? GuardResponse.UNCOUNTED : GuardResponse.failed(reason);
    }
}
