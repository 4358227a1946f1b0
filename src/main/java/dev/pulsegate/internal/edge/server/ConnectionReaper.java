package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.edge.http.BodyMemoryBudget;
import dev.pulsegate.internal.edge.http.ClientConnection;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.Comparator;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import jdk.net.ExtendedSocketOptions;
import org.apache.pekko.io.Inet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends the connections of clients that are silent, slow or gone. Pekko's idle timeout cannot: it would end requests
 * that wait in line, and spare a client that sends a byte a minute. This is a socket option because that is the only
 * place where Pekko shows the socket, and it costs a request nothing.
 */
final class ConnectionReaper extends Inet.AbstractSocketOption {
    private static final Logger LOG = LoggerFactory.getLogger(ConnectionReaper.class);

    // A client whose machine has vanished while it waits is noticed within a minute, not the usual two hours.
    private static final int FIRST_PROBE_SECONDS = 30;
    private static final int PROBE_SECONDS = 10;
    private static final int PROBES = 3;

    private record Ends(SocketAddress local, SocketAddress remote) {}

    private final Map<Ends, ClientConnection> open = new ConcurrentHashMap<>();

    private final int most;
    private final BodyMemoryBudget budget;

    ConnectionReaper(ServerCapacity capacity) {
        this.most = capacity.connections();
        this.budget = new BodyMemoryBudget(capacity.bytes());
    }

    @Override
    public void afterConnect(Socket socket) {
        if (open.size() >= most) {
            makeRoom();
        }
        open.put(
                new Ends(socket.getLocalSocketAddress(), socket.getRemoteSocketAddress()),
                new ClientConnection(socket, budget));
        try {
            socket.setKeepAlive(true);
            if (socket.supportedOptions().contains(ExtendedSocketOptions.TCP_KEEPIDLE)) {
                socket.setOption(ExtendedSocketOptions.TCP_KEEPIDLE, FIRST_PROBE_SECONDS);
                socket.setOption(ExtendedSocketOptions.TCP_KEEPINTERVAL, PROBE_SECONDS);
                socket.setOption(ExtendedSocketOptions.TCP_KEEPCOUNT, PROBES);
            }
        } catch (IOException e) {
            LOG.trace("The connection has closed already", e);
        }
    }

    /** Ends those that have been idle longest, many at a time because finding them takes a look at all. */
    private synchronized void makeRoom() {
        record Idle(Ends ends, ClientConnection connection, long since) {}
        open.values().removeIf(ClientConnection::isClosed);
        open.entrySet().stream()
                .filter(each -> !each.getValue().isOwed())
                .map(each ->
                        new Idle(each.getKey(), each.getValue(), each.getValue().idleSince()))
                .sorted(Comparator.comparingLong(Idle::since))
                .limit(Math.max(0, open.size() + 1 - (most - most / 20)))
                .forEach(idle -> {
                    open.remove(idle.ends());
                    idle.connection().cut();
                });
    }

    ClientConnection between(SocketAddress local, SocketAddress remote) {
        ClientConnection known = open.get(new Ends(local, remote));
        // Only one that has closed is forgotten, and its stream still has to run to its end.
        return known != null ? known : new ClientConnection(new Socket(), budget);
    }

    boolean oweAnswers() {
        return open.values().stream().anyMatch(ClientConnection::isOwed);
    }

    void sweep(Duration patience) {
        open.values().removeIf(ClientConnection::isClosed);
        open.values().forEach(connection -> connection.cutIfIdleFor(patience));
    }
}
