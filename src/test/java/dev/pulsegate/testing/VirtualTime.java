package dev.pulsegate.testing;

import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.function.BooleanSupplier;

/** The true time of a test, and the actions that are scheduled in it. */
public final class VirtualTime {
    private record Action(long at, long rank, Runnable body) {}

    private final PriorityQueue<Action> actions =
            new PriorityQueue<>(Comparator.comparingLong(Action::at).thenComparingLong(Action::rank));

    private long elapsed;
    private long scheduled;

    public long elapsed() {
        return elapsed;
    }

    public void advanceTo(long time) {
        elapsed = Math.max(elapsed, time);
    }

    public void after(Duration delay, Runnable action) {
        at(elapsed + delay.toNanos(), action);
    }

    public void at(long time, Runnable action) {
        actions.add(new Action(time, scheduled++, action));
    }

    /** Schedules an action to run before all others of that moment. */
    void firstAt(long time, Runnable action) {
        actions.add(new Action(time, -1, action));
    }

    public void run(Duration span) {
        long end = elapsed + span.toNanos();
        while (!actions.isEmpty() && actions.peek().at() <= end) {
            step();
        }
        advanceTo(end);
    }

    public void runUntil(BooleanSupplier condition) {
        while (!condition.getAsBoolean()) {
            step();
        }
    }

    private void step() {
        Action next = actions.poll();
        if (next == null) {
            throw new AssertionError("nothing more will ever happen");
        }
        advanceTo(next.at());
        next.body().run();
    }
}
