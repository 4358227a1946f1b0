package dev.pulsegate.internal.edge.http;

import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client's connection, and whose turn it is: the server's, for as long as it takes, or the client's. */
public final class ClientConnection {
    private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);

    /** The head of nearly every request is shorter, and is part of what a connection costs anyway. */
    private static final int USUAL_BYTES = 8 * 1024;

    private final Socket socket;

    private final BodyMemoryBudget.Share share;
    private final DisconnectSignal disconnect = new DisconnectSignal();
    private final AtomicInteger owed = new AtomicInteger();
    private volatile long clientsTurnSince = System.nanoTime();

    private final AtomicLong arrived = new AtomicLong();
    private volatile Runnable makeWay = this::cut;

    public ClientConnection(Socket socket, BodyMemoryBudget budget) {
        this.socket = socket;

        this.share = budget.share(() -> makeWay.run());
    }

    public DisconnectSignal disconnect() {
        return disconnect;
    }

    /** Counts what comes before a route has its request, which then stays in memory until it is answered. */
    public void received(int bytes) {
        if (!isOwed()) {
            keep(bytes);
        }
    }

    void keep(int bytes) {
        if (arrived.addAndGet(bytes) > USUAL_BYTES) {
            share.add(bytes);
        }
    }

    /** How the request is ended if it has to make way for others. */
    void makeWayBy(Runnable ending) {
        makeWay = ending;
    }

    /** The server owes the client an answer, or the rest of one. */
    public void owe() {
        owed.incrementAndGet();
    }

    public void settle() {
        forgetRequest();
        clientsTurnSince = System.nanoTime();
        owed.decrementAndGet();
    }

    public void forgetRequest() {
        if (arrived.getAndSet(0) > USUAL_BYTES) {
            share.release();
        }
    }

    public long idleSince() {
        return clientsTurnSince;
    }

    public boolean isOwed() {
        return owed.get() > 0;
    }

    public boolean isClosed() {
        return socket.isClosed();
    }

    public void cutIfIdleFor(Duration patience) {
        if (!isOwed() && System.nanoTime() - clientsTurnSince > patience.toNanos()) {
            cut();
        }
    }

    /** Pekko would not notice a socket that was closed under it. It does notice this, and then closes it. */
    public void cut() {
        try {
            socket.shutdownInput();
            socket.shutdownOutput();
        } catch (IOException e) {
            LOG.trace("The connection has closed already", e);
        }
    }
}
