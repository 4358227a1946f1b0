package dev.pulsegate.internal.edge.http;

import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The state of one client's connection. The connection is timed only while the server waits for the client, since the
 * server may take any time to respond.
 */
public final class ClientConnection {
    private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);

    /**
     * This much is not charged to the budget. Nearly every request head is shorter, and a connection costs it anyway.
     */
    private static final int UNCHARGED_BYTES = 8 * 1024;

    private final Socket socket;

    private final BodyMemoryBudget.Share share;
    private final DisconnectSignal disconnect = new DisconnectSignal();
    private final AtomicInteger pendingResponses = new AtomicInteger();
    private volatile long idleSinceNanos = System.nanoTime();

    private final AtomicLong requestBytes = new AtomicLong();
    private volatile Runnable evictAction = this::shutDown;

    public ClientConnection(Socket socket, BodyMemoryBudget budget) {
        this.socket = socket;

        this.share = budget.newShare(() -> evictAction.run());
    }

    public DisconnectSignal disconnect() {
        return disconnect;
    }

    /** Counts the bytes that arrive before a route has the request. They stay in memory until it is answered. */
    public void onBytesReceived(int bytes) {
        if (!hasPendingResponse()) {
            chargeMemory(bytes);
        }
    }

    void chargeMemory(int bytes) {
        if (requestBytes.addAndGet(bytes) > UNCHARGED_BYTES) {
            share.add(bytes);
        }
    }

    /** Sets how the request is ended if the memory budget evicts it. */
    void onEvict(Runnable action) {
        evictAction = action;
    }

    /** Marks a response, or the rest of one, as pending until {@link #endResponse} is called. */
    public void beginResponse() {
        pendingResponses.incrementAndGet();
    }

    public void endResponse() {
        releaseRequestMemory();
        idleSinceNanos = System.nanoTime();
        pendingResponses.decrementAndGet();
    }

    public void releaseRequestMemory() {
        if (requestBytes.getAndSet(0) > UNCHARGED_BYTES) {
            share.release();
        }
    }

    public long idleSince() {
        return idleSinceNanos;
    }

    public boolean hasPendingResponse() {
        return pendingResponses.get() > 0;
    }

    public boolean isClosed() {
        return socket.isClosed();
    }

    public void shutDownIfIdleFor(Duration timeout) {
        if (!hasPendingResponse() && System.nanoTime() - idleSinceNanos > timeout.toNanos()) {
            shutDown();
        }
    }

    /** Shuts down both directions, which makes Pekko close the socket. Pekko would not notice a direct close. */
    public void shutDown() {
        try {
            socket.shutdownInput();
            socket.shutdownOutput();
        } catch (IOException e) {
            LOG.trace("The connection has closed already", e);
        }
    }
}
