package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;

/**
 * A handle on a set of limits that applies to each key separately. A throttle answers at once and has no line. Each
 * call has a blocking form, which throws {@link RefusedException}, and an asynchronous form, whose stage fails with
 * that exception. A refused check is returned as a {@link Verdict}, and an exception means that nothing could be
 * decided. Pulsegate implements this interface and may add methods to it.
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

    /** Deletes the policy, and every key's usage and ban. */
    CompletionStage<Void> deleteAsync();

    /** Decides a check, and charges the key if all of its limits allow the cost. */
    CompletionStage<Verdict> checkAsync(Check check);

    /**
     * Decides several checks, and returns their verdicts in the same order. Checks of one key are also decided in that
     * order. A check that cannot be decided is {@link Verdict.Outcome#UNDECIDED}, which does not affect the others.
     */
    CompletionStage<List<Verdict>> checkAllAsync(List<Check> checks);

    /**
     * Returns whether the check would be allowed, and how much is left before it. This charges nothing, and is not
     * counted as a refusal.
     */
    CompletionStage<Verdict> lookAsync(Check check);

    /**
     * Counts a cost that has already been incurred, even past the limit or during a ban. The verdict is
     * {@link Verdict.Outcome#LIMITED} if the key is now over a limit, and then gives the wait for a check of cost 1. A
     * charge is not counted as a refusal.
     */
    CompletionStage<Verdict> chargeAsync(Check check);

    /** Gives the check's cost back to the limits of its tier, from their latest spends, and never beyond full. */
    CompletionStage<Verdict> refundAsync(Check check);

    /**
     * Lists the bans in force whose keys sort after {@code after}, in order of key.
     *
     * @param after the last key of the previous page, or an empty string for the first page
     * @param limit the page size, from 1 to 1,000; a shorter page is the last one
     */
    CompletionStage<List<ThrottleState.BannedKey>> bansAsync(String after, int limit);

    /** Clears the key's usage, its current ban, and its history of bans. */
    CompletionStage<Void> clearAsync(String key);

    /** Bans the key for this long, which may be up to a year. This replaces any ban that the key has. */
    CompletionStage<Void> banAsync(String key, Duration length);

    /** Ends the key's ban. Its usage is kept. */
    CompletionStage<Void> liftBanAsync(String key);

    /**
     * Returns a handle on the same throttle that notifies the listener when a check made through that handle is refused
     * or starts a ban.
     */
    default Throttle withListener(ThrottleListener listener) {
        return new NotifyingThrottle(this, requireNonNull(listener));
    }

    default CompletionStage<Verdict> checkAsync(String key) {
        return checkAsync(Check.of(key));
    }

    /** Charges a positive cost and refunds a negative one, in place of the check's own. A cost of zero is a look. */
    default CompletionStage<Verdict> chargeAsync(Check check, long cost) {
        Preconditions.between("cost", cost, -Preconditions.MAX_AMOUNT, Preconditions.MAX_AMOUNT);
        if (cost == 0) {
            return lookAsync(check.withCost(1));
        }
        return cost > 0 ? chargeAsync(check.withCost(cost)) : refundAsync(check.withCost(-cost));
    }

    default CompletionStage<Verdict> chargeAsync(String key, long cost) {
        return chargeAsync(Check.of(key), cost);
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

    default Verdict charge(Check check) {
        return BlockingCalls.await(chargeAsync(check));
    }

    default Verdict charge(Check check, long cost) {
        return BlockingCalls.await(chargeAsync(check, cost));
    }

    default Verdict charge(String key, long cost) {
        return BlockingCalls.await(chargeAsync(key, cost));
    }

    default Verdict refund(Check check) {
        return BlockingCalls.await(refundAsync(check));
    }

    default List<ThrottleState.BannedKey> bans(String after, int limit) {
        return BlockingCalls.await(bansAsync(after, limit));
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
