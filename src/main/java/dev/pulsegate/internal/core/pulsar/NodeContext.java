package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.internal.common.time.Clock;

/** What all the Pulsars of one node share. */
public final class NodeContext {
    final WriteBudget writeBudget;
    final PerformerActivity performers;

    public NodeContext(Clock clock) {
        this.writeBudget = new WriteBudget(clock);
        this.performers = new PerformerActivity(clock);
    }
}
