package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;

/**
 * Says yes or no at once, by key, with no line. Each call has a blocking form, which throws {@link RefusedException},
 * and an asynchronous twin, whose stage fails with it. A no is a {@link Verdict} and not an exception; an exception
 * means that nothing could be decided. Pulsegate implements this interface and may add methods to it.
 */
public interface Throttle {
    /** The most checks that {@link #checkAll} takes. */
    int MAX_BATCH = 1000;

    String name();

    /**
     * Creates the throttle or changes its policy, on every node. What keys have spent carries over.
     *
     * @return whether the throttle was created
     */
    CompletionStage<Boolean> defineAsync(ThrottlePolicy policy);

    CompletionStage<ThrottleState> stateAsync();

    /** Forgets the policy, and every key's count and ban. */
    CompletionStage<Void> deleteAsync();

    /** Charges the key if all of its limits have room. */
    CompletionStage<Verdict> checkAsync(Check check);

    /**
     * The verdicts, in order. Checks of one key are decided in order too. One that cannot be decided is {@link
     * Verdict.Outcome#UNDECIDED}, and the others stand.
     */
    CompletionStage<List<Verdict>> checkAllAsync(List<Check> checks);

    /** Whether the check would be allowed, and what is left before it. Spends nothing, and counts as no refusal. */
    CompletionStage<Verdict> lookAsync(Check check);

    /** Forgets what the key has spent, its ban, and its earlier bans. */
    CompletionStage<Void> clearAsync(String key);

    /** Refuses the key for this long, of up to a year, in place of any ban that it has. */
    CompletionStage<Void> banAsync(String key, Duration length);

    /** Ends the key's ban. What it has spent stays spent. */
    CompletionStage<Void> liftBanAsync(String key);

    /** A handle on the same throttle that tells the listener of the refusals and bans of the checks made through it. */
    default Throttle withListener(ThrottleListener listener) {
        return new NotifyingThrottle(this, requireNonNull(listener));
    }

    default CompletionStage<Verdict> checkAsync(String key) {
        return checkAsync(Check.of(key));
    }

    default boolean define(ThrottlePolicy policy) {
        return BlockingCalls.await(defineAsync(policy));
    }

    default ThrottleState state() {
        return BlockingCalls.await(stateAsync());
    }

    default void delete() {
        BlockingCalls.await(deleteAsync());
    }

    default Verdict check(Check check) {
        return BlockingCalls.await(checkAsync(check));
    }

    default Verdict check(String key) {
        return BlockingCalls.await(checkAsync(key));
    }

    default List<Verdict> checkAll(List<Check> checks) {
        return BlockingCalls.await(checkAllAsync(checks));
    }

    default Verdict look(Check check) {
        return BlockingCalls.await(lookAsync(check));
    }

    default void clear(String key) {
        BlockingCalls.await(clearAsync(key));
    }

    default void ban(String key, Duration length) {
        BlockingCalls.await(banAsync(key, length));
    }

    default void liftBan(String key) {
        BlockingCalls.await(liftBanAsync(key));
    }
}
