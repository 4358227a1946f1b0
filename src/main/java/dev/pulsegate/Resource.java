package dev.pulsegate;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Something with a limit that many programs share. Each call has a blocking form, which throws
 * {@link RefusedException}, and an asynchronous twin, whose stage fails with it. None of them hangs. A change of policy
 * or mode is stored before its call returns. Pulsegate implements this interface and may add methods to it.
 */
public interface Resource {
    /** A call to the upstream. */
    @FunctionalInterface
    interface Work<T extends @Nullable Object, E extends Exception> {
        T run() throws E;
    }

    String name();

    /**
     * A handle on the same resource that reads each reported response by this rule before Pulsegate's own. The rule
     * runs in the reporting thread. Earlier rules come first.
     */
    Resource withSignalRule(SignalRule rule);

    /**
     * Creates the resource or changes its policy. Usage so far carries over, and nobody loses a place in line.
     *
     * @return whether the resource was created
     */
    CompletionStage<Boolean> defineAsync(Policy policy);

    /** Spends nothing. */
    CompletionStage<ResourceState> stateAsync();

    /** Forgets the policy and all usage, and refuses whoever waits. */
    CompletionStage<Void> deleteAsync();

    /** Waits in line for a permit. Cancelling the stage's future leaves the line and uses up nothing. */
    CompletionStage<Permit> acquireAsync(Request request);

    /** Takes the request with this id out of the line, or hands back its permit, which must be unused. */
    CompletionStage<Void> cancelAsync(String id);

    /**
     * Tells what came of a permit. Optional; a repeated report counts once. A true cost or a change of mode is stored
     * before the call returns. A report that is refused as unavailable goes on being sent for an hour, or until this
     * Pulsegate is closed.
     */
    CompletionStage<Void> reportAsync(String id, Report report);

    /** Tells what came of a call that was made without a permit. */
    CompletionStage<Void> reportAsync(Report report);

    /** Starts the permit's lease again from now. */
    CompletionStage<Permit> renewAsync(String id);

    /** Grants nothing for this long. A sleep that would end later is not shortened. */
    CompletionStage<ResourceState> sleepAsync(Duration duration);

    /** Grants nothing until then, by the owner's clock. A sleep that would end later is not shortened. */
    CompletionStage<ResourceState> sleepUntilAsync(Instant end);

    /** Grants nothing until it is woken. */
    CompletionStage<ResourceState> sleepAsync();

    /** Ends a sleep, and returns to the mode that the sleep interrupted. */
    CompletionStage<ResourceState> wakeAsync();

    /**
     * Forgets all usage and any slow-down or sleep, and frees the slots of permits from before the resource's last
     * restart that have not been renewed since. The line and the totals stay.
     */
    CompletionStage<ResourceState> resetAsync();

    default CompletionStage<Permit> acquireAsync(Duration maxWait) {
        return acquireAsync(Request.waiting(maxWait));
    }

    default CompletionStage<Void> reportAsync(Permit permit, Report report) {
        return reportAsync(permit.id(), report);
    }

    /** The twin of {@link #call(Work)}. */
    default <T extends @Nullable Object> CompletionStage<T> callAsync(Supplier<? extends CompletionStage<T>> work) {
        return callAsync(Request.create(), work, result -> Report.ok());
    }

    /** The twin of {@link #call(Request, Work, Function)}. */
    default <T extends @Nullable Object> CompletionStage<T> callAsync(
            Request request, Supplier<? extends CompletionStage<T>> work, Function<? super T, Report> judge) {
        return PacedWork.callAsync(this, request, work, judge);
    }

    /** Waits up to 30 s for a permit, does the work, and reports ok, or failed if the work throws. */
    default <T extends @Nullable Object, E extends Exception> T call(Work<T, E> work) throws E {
        return call(Request.create(), work, result -> Report.ok());
    }

    /**
     * Waits for a permit, does the work, and reports what {@code judge} makes of the result, or failed if the work
     * throws. A report that cannot be delivered does not cost the caller the result.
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

    /** An interrupt leaves the line: the call is refused as cancelled, and the thread stays interrupted. */
    default Permit acquire(Request request) {
        return BlockingCalls.await(acquireAsync(request));
    }

    default Permit acquire(Duration maxWait) {
        return BlockingCalls.await(acquireAsync(maxWait));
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
