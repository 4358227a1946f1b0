package dev.pulsegate.internal.common.concurrent;

import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Creates the stages that are returned to users. What users chain on them runs in a dedicated pool. That keeps it from
 * blocking an actor, and out of the common pool, which on a small machine starts a thread for each task.
 */
public final class Stages {
    /** Its threads are daemons and end when they are idle, so it needs no closing. */
    private static final Executor CALLBACKS = new CallbackPool();

    private static final class Stage<T extends @Nullable Object> extends CompletableFuture<T> {
        @Override
        public Executor defaultExecutor() {
            return CALLBACKS;
        }

        @Override
        public <U> CompletableFuture<U> newIncompleteFuture() {
            return new Stage<>();
        }
    }

    private Stages() {}

    public static <T extends @Nullable Object> CompletableFuture<T> create() {
        return new Stage<>();
    }

    public static void run(Runnable completion) {
        CALLBACKS.execute(completion);
    }

    /**
     * A stage for users that completes when {@code source} does. Any failure other than a refusal means that no answer
     * came.
     */
    public static <S, T extends @Nullable Object> CompletionStage<T> of(
            CompletionStage<S> source, Function<S, T> reader) {
        CompletableFuture<T> stage = create();
        var unused = source.whenCompleteAsync(
                (value, failure) -> {
                    if (failure == null) {
                        complete(stage, () -> reader.apply(value));
                    } else {
                        stage.completeExceptionally(asRefusal(failure));
                    }
                },
                CALLBACKS);
        return stage;
    }

    /**
     * Completes the stage even if computing its value fails, since somebody may be waiting for it without a deadline.
     */
    public static <T extends @Nullable Object> void complete(CompletableFuture<T> stage, Supplier<T> value) {
        try {
            stage.complete(value.get());
        } catch (RuntimeException e) {
            stage.completeExceptionally(e);
        }
    }

    private static RefusedException asRefusal(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof RefusedException refused) {
            return refused;
        }
        RefusedException unavailable = RefusalRecord.exception(RefusalRecord.unavailable("", RefusalRecord.NO_ANSWER));
        unavailable.initCause(cause);
        return unavailable;
    }
}
