package dev.pulsegate;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A throttle that passes refusals and bans to a listener. It implements {@link Throttle#withListener}. */
record NotifyingThrottle(Throttle throttle, ThrottleListener listener) implements Throttle {
    private static final Logger LOG = LoggerFactory.getLogger(Throttle.class);

    @Override
    public CompletionStage<Verdict> checkAsync(Check check) {
        return throttle.checkAsync(check).thenApply(this::notifyListener);
    }

    @Override
    public CompletionStage<List<Verdict>> checkAllAsync(List<Check> checks) {
        return throttle.checkAllAsync(checks)
                .thenApply(
                        verdicts -> verdicts.stream().map(this::notifyListener).toList());
    }

    private Verdict notifyListener(Verdict verdict) {
        try {
            if (verdict.outcome() != Verdict.Outcome.ALLOWED && verdict.outcome() != Verdict.Outcome.UNDECIDED) {
                listener.onRefusal(verdict);
            }
            if (verdict.startsBan()) {
                listener.onBan(verdict);
            }
        } catch (RuntimeException e) {
            LOG.warn("{}: a listener failed", name(), e);
        }
        return verdict;
    }

    @Override
    public String name() {
        return throttle.name();
    }

    @Override
    public CompletionStage<Boolean> defineAsync(ThrottlePolicy policy) {
        return throttle.defineAsync(policy);
    }

    @Override
    public CompletionStage<ThrottleState> stateAsync() {
        return throttle.stateAsync();
    }

    @Override
    public CompletionStage<Void> deleteAsync() {
        return throttle.deleteAsync();
    }

    @Override
    public CompletionStage<Verdict> lookAsync(Check check) {
        return throttle.lookAsync(check);
    }

    @Override
    public CompletionStage<Verdict> chargeAsync(Check check) {
        return throttle.chargeAsync(check);
    }

    @Override
    public CompletionStage<Verdict> refundAsync(Check check) {
        return throttle.refundAsync(check);
    }

    @Override
    public CompletionStage<List<ThrottleState.BannedKey>> bansAsync(String after, int limit) {
        return throttle.bansAsync(after, limit);
    }

    @Override
    public CompletionStage<Void> clearAsync(String key) {
        return throttle.clearAsync(key);
    }

    @Override
    public CompletionStage<Void> banAsync(String key, Duration length) {
        return throttle.banAsync(key, length);
    }

    @Override
    public CompletionStage<Void> liftBanAsync(String key) {
        return throttle.liftBanAsync(key);
    }
}
