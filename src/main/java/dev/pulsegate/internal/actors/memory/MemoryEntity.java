package dev.pulsegate.internal.actors.memory;

import dev.pulsegate.internal.actors.entity.EntityMessageHandler;
import dev.pulsegate.internal.actors.entity.EntityTimer;
import dev.pulsegate.internal.actors.protocol.EntitySignal.TimerFired;
import dev.pulsegate.internal.actors.protocol.EntitySignal.Write;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.util.List;
import java.util.function.BiFunction;
import org.apache.pekko.actor.typed.ActorRef;

/** Drives a handler as {@code JournalledEntity} does, except that a write succeeds at once and it never passivates. */
final class MemoryEntity<E, S> {
    private final ActorRef<PulsarMessage> self;
    private final EntityTimer timer;
    private final BiFunction<S, E, S> applyEvent;
    private final EntityMessageHandler<E> handler;
    private S stored;
    private boolean writeRequested;

    MemoryEntity(
            EventLoop loop,
            S empty,
            BiFunction<S, E, S> applyEvent,
            BiFunction<S, ActorRef<PulsarMessage>, EntityMessageHandler<E>> handlerFor) {
        ActorRef<PulsarMessage> address = loop.refTo(this::receive);
        this.self = address;
        this.timer = new EntityTimer(loop.scheduler(), () -> address.tell(new TimerFired()));
        this.stored = empty;
        this.applyEvent = applyEvent;
        this.handler = handlerFor.apply(empty, address);
    }

    S stored() {
        return stored;
    }

    void receive(PulsarMessage message) {
        if (message instanceof Write) {
            write();
        } else if (message instanceof TimerFired) {
            handler.refreshPolicy();
            timer.clear();
        } else {
            handler.refreshPolicy();
            handler.onMessage(message);
        }
        handler.runDueWork();
        if (!handler.needsWrite()) {
            handler.nextAction().ifPresent(timer::fireWithin);
        } else if (!writeRequested) {
            writeRequested = true;
            self.tell(new Write());
        }
    }

    private void write() {
        writeRequested = false;
        List<E> events = handler.beginWrite();
        for (E event : events) {
            stored = applyEvent.apply(stored, event);
        }
        handler.endWrite(events);
    }

    void stop() {
        timer.clear();
        handler.onStopped();
    }
}
