package dev.pulsegate.internal.actors.memory;

import dev.pulsegate.internal.common.concurrent.Threads;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.pekko.actor.ActorPath;
import org.apache.pekko.actor.typed.ActorRef;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one thread that stands in for all mailboxes. It runs tasks in order, and drops those that come after its end. */
final class EventLoop implements Executor {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Pulsar");

    /** Messages name an {@link ActorRef} to reply to, of which the handlers only ever call {@code tell}. */
    @SuppressWarnings({"serial", "unchecked"}) // It never leaves the JVM, and Pekko's own refs cast in the same way.
    private final class LoopRef<T> implements ActorRef<T> {
        private final Consumer<T> receiver;

        LoopRef(Consumer<T> receiver) {
            this.receiver = receiver;
        }

        @Override
        public void tell(T message) {
            execute(() -> receiver.accept(message));
        }

        @Override
        public <U extends T> ActorRef<U> narrow() {
            return (ActorRef<U>) this;
        }

        @Override
        public <U> ActorRef<U> unsafeUpcast() {
            return (ActorRef<U>) this;
        }

        @Override
        public ActorPath path() {
            throw new UnsupportedOperationException("this is not an actor, and so has no path");
        }

        @Override
        public int compareTo(ActorRef<?> other) {
            return path().compareTo(other.path());
        }
    }

    private final ScheduledExecutorService thread = Threads.scheduler("in-memory");

    /** Returns an address whose messages go to the receiver on this thread. */
    <T> ActorRef<T> refTo(Consumer<T> receiver) {
        return new LoopRef<>(receiver);
    }

    @Override
    public void execute(Runnable task) {
        thread.execute(() -> {
            try {
                task.run();
            } catch (RuntimeException e) {
                LOG.error("A message could not be handled", e);
            }
        });
    }

    /** The result fails if the loop has been closed, since somebody may be waiting for it. */
    synchronized <T> CompletionStage<T> submit(Supplier<T> work) {
        return thread.isShutdown()
                ? CompletableFuture.failedFuture(new IllegalStateException("the node is closed"))
                : CompletableFuture.supplyAsync(work, thread);
    }

    <T> void tellAfter(Duration delay, ActorRef<T> target, T message) {
        var unused = thread.schedule(() -> target.tell(message), delay.toNanos(), TimeUnit.NANOSECONDS);
    }

    ScheduledExecutorService scheduler() {
        return thread;
    }

    /** The tasks that are due still run. */
    synchronized void close() {
        thread.shutdown();
    }
}
