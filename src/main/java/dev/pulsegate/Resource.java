package dev.pulsegate;

import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A handle on a rate-limited service whose limit many programs share. Each call has a blocking form, which throws
 * {@link RefusedException}, and an asynchronous form, whose stage fails with that exception. No call hangs. A change of
 * policy or mode is stored before its call returns. Pulsegate implements this interface and may add methods to it.
 */
public interface Resource {
    /** A call to the upstream. */
    @FunctionalInterface
    interface Work<T extends @Nullable Object, E extends Exception> {
        T run() throws E;
    }

    String name();

    /**
     * Returns a handle on the same resource that applies this rule to each reported response before Pulsegate's own
     * rules. The rule runs in the reporting thread. Rules that were added earlier are tried first.
     */
    Resource withSignalRule(SignalRule rule);

    /**
     * Creates the resource or changes its policy. Usage so far carries over, and nobody loses a place in line.
     *
     * <p>A policy whose parent or pool would make a cycle or a fifth level is refused, and changes nothing.
     *
     * @return whether the resource was created
     */
    CompletionStage<Boolean> defineAsync(Policy policy);

    /** Reads the resource's current state, without using up any of its limits. */
    CompletionStage<ResourceState> stateAsync();

    /** Deletes the policy and all usage, and refuses the waiting requests. */
    CompletionStage<Void> deleteAsync();

    /** Waits in line for a permit. Cancelling the stage's future takes the request out of the line at no charge. */
    CompletionStage<Permit> acquireAsync(Request request);

    /** Takes the request with this id out of the line, or hands back its permit, which must be unused. */
    CompletionStage<Void> cancelAsync(String id);

    /**
     * Reports the result of the call that a permit was used for. Reporting is optional, and a repeated report counts
     * once. An actual cost or a change of mode is stored before this call returns. If the report is refused as
     * unavailable, it is retried in the background for an hour, or until this Pulsegate is closed.
     */
    CompletionStage<Void> reportAsync(String id, Report report);

    /** Reports the result of a call that was made without a permit. */
    CompletionStage<Void> reportAsync(Report report);

    /** Starts the permit's lease again from now. */
    CompletionStage<Permit> renewAsync(String id);

    /**
     * Puts the resource to sleep, so that it grants nothing for this long. A sleep that would end later is not
     * shortened.
     */
    CompletionStage<ResourceState> sleepAsync(Duration duration);

    /**
     * Puts the resource to sleep until this time, by the clock of the node that owns it. A sleep that would end later
     * is not shortened.
     */
    CompletionStage<ResourceState> sleepUntilAsync(Instant end);

    /** Puts the resource to sleep until it is woken. */
    CompletionStage<ResourceState> sleepAsync();

    /** Ends a sleep, and returns to the mode that the sleep interrupted. */
    CompletionStage<ResourceState> wakeAsync();

    /**
     * Clears all usage and any slow-down or sleep. It also frees the in-flight slots of permits that were granted
     * before the resource's last restart and have not been renewed since. The line and the totals are kept.
     */
    CompletionStage<ResourceState> resetAsync();

    default CompletionStage<Permit> acquireAsync(Duration maxWait) {
        return acquireAsync(Request.waiting(maxWait));
    }

    /** The asynchronous form of {@link #tryAcquire()}. */
    default CompletionStage<Optional<Permit>> tryAcquireAsync() {
        return tryAcquireAsync(Request.create());
    }

    /** The asynchronous form of {@link #tryAcquire(Request)}. */
    default CompletionStage<Optional<Permit>> tryAcquireAsync(Request request) {
        return ImmediatePermits.tryAcquire(this, request);
    }

    default CompletionStage<Void> reportAsync(Permit permit, Report report) {
        return reportAsync(permit.id(), report);
    }

    /** The asynchronous form of {@link #call(Work)}. */
    default <T extends @Nullable Object> CompletionStage<T> callAsync(Supplier<? extends CompletionStage<T>> work) {
        return callAsync(Request.create(), work, result -> Report.ok());
    }

    /** The asynchronous form of {@link #call(Request, Work, Function)}. */
    default <T extends @Nullable Object> CompletionStage<T> callAsync(
            Request request, Supplier<? extends CompletionStage<T>> work, Function<? super T, Report> judge) {
        return PacedWork.callAsync(this, request, work, judge);
    }

    /** Waits up to 30 s for a permit, does the work, and reports ok, or failed if the work throws. */
    default <T extends @Nullable Object, E extends Exception> T call(Work<T, E> work) throws E {
        return call(Request.create(), work, result -> Report.ok());
    }

    /**
     * Waits for a permit, does the work, and sends the report that {@code judge} returns for the result. If the work
     * throws, it reports a failure. The caller gets the result even if the report cannot be delivered.
     */
    default <T extends @Nullable Object, E extends Exception> T call(
            Request request, Work<T, E> work, Function<? super T, Report> judge) throws E {
        return PacedWork.call(this, request, work, judge);
    }

    default boolean define(Policy policy) {
        return BlockingCalls.await(defineAsync(policy));
    }

    default ResourceState state() {
        return BlockingCalls.await(stateAsync());
    }

    default void delete() {
        BlockingCalls.await(deleteAsync());
    }

    /**
     * Waits in line for a permit. If the thread is interrupted, the request leaves the line and is refused as
     * cancelled, and the thread keeps its interrupt status.
     */
    default Permit acquire(Request request) {
        return BlockingCalls.await(acquireAsync(request));
    }

    default Permit acquire(Duration maxWait) {
        return BlockingCalls.await(acquireAsync(maxWait));
    }

    /** Like {@link #tryAcquire(Request)}, for a request of cost 1. */
    default Optional<Permit> tryAcquire() {
        return BlockingCalls.await(tryAcquireAsync());
    }

    /**
     * Takes a permit if one is free now. It never waits in line, whatever the request's maximum wait, and never takes
     * the turn of a request that does.
     *
     * @return empty if the resource is asleep, its limit is used up, or its next permit is not due or is another's
     * @throws RefusedException for any other refusal, such as an unknown resource or a cost that is too high
     */
    default Optional<Permit> tryAcquire(Request request) {
        return BlockingCalls.await(tryAcquireAsync(request));
    }

    default void cancel(String id) {
        BlockingCalls.await(cancelAsync(id));
    }

    default void report(Permit permit, Report report) {
        BlockingCalls.await(reportAsync(permit, report));
    }

    default void report(String id, Report report) {
        BlockingCalls.await(reportAsync(id, report));
    }

    default void report(Report report) {
        BlockingCalls.await(reportAsync(report));
    }

    default Permit renew(String id) {
        return BlockingCalls.await(renewAsync(id));
    }

    default ResourceState sleep(Duration duration) {
        return BlockingCalls.await(sleepAsync(duration));
    }

    default ResourceState sleepUntil(Instant end) {
        return BlockingCalls.await(sleepUntilAsync(end));
    }

    default ResourceState sleep() {
        return BlockingCalls.await(sleepAsync());
    }

    default ResourceState wake() {
        return BlockingCalls.await(wakeAsync());
    }

    default ResourceState reset() {
        return BlockingCalls.await(resetAsync());
    }
}
