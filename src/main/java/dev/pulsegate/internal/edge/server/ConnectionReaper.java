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
 * Closes the connections of clients that are silent, slow or gone. Pekko's idle timeout cannot do this: it would end
 * requests that wait in line, and spare a client that sends one byte a minute. The class is a socket option because
 * that is the only place where Pekko exposes the socket, and it adds no cost to a request.
 */
final class ConnectionReaper extends Inet.AbstractSocketOption {
    private static final Logger LOG = LoggerFactory.getLogger(ConnectionReaper.class);

    // TCP keep-alive detects a waiting client whose machine has vanished within a minute, not the usual two hours.
    private static final int FIRST_PROBE_SECONDS = 30;
    private static final int PROBE_INTERVAL_SECONDS = 10;
    private static final int PROBE_COUNT = 3;

    private record SocketPair(SocketAddress local, SocketAddress remote) {}

    private final Map<SocketPair, ClientConnection> open = new ConcurrentHashMap<>();

    private final int maxConnections;
    private final BodyMemoryBudget budget;

    ConnectionReaper(ServerCapacity capacity) {
        this.maxConnections = capacity.connections();
        this.budget = new BodyMemoryBudget(capacity.bytes());
    }

    @Override
    public void afterConnect(Socket socket) {
        if (open.size() >= maxConnections) {
            evictIdle();
        }
        open.put(
                new SocketPair(socket.getLocalSocketAddress(), socket.getRemoteSocketAddress()),
                new ClientConnection(socket, budget));
        try {
            socket.setKeepAlive(true);
            if (socket.supportedOptions().contains(ExtendedSocketOptions.TCP_KEEPIDLE)) {
                socket.setOption(ExtendedSocketOptions.TCP_KEEPIDLE, FIRST_PROBE_SECONDS);
                socket.setOption(ExtendedSocketOptions.TCP_KEEPINTERVAL, PROBE_INTERVAL_SECONDS);
                socket.setOption(ExtendedSocketOptions.TCP_KEEPCOUNT, PROBE_COUNT);
            }
        } catch (IOException e) {
            LOG.trace("The connection has closed already", e);
        }
    }

    /** Closes the connections that have been idle longest. It closes many at once, since finding them scans all. */
    private synchronized void evictIdle() {
        record IdleConnection(SocketPair sockets, ClientConnection connection, long since) {}
        open.values().removeIf(ClientConnection::isClosed);
        open.entrySet().stream()
                .filter(each -> !each.getValue().hasPendingResponse())
                .map(each -> new IdleConnection(
                        each.getKey(), each.getValue(), each.getValue().idleSince()))
                .sorted(Comparator.comparingLong(IdleConnection::since))
                .limit(Math.max(0, open.size() + 1 - (maxConnections - maxConnections / 20)))
                .forEach(idle -> {
                    open.remove(idle.sockets());
                    idle.connection().shutDown();
                });
    }

    ClientConnection connectionFor(SocketAddress local, SocketAddress remote) {
        ClientConnection known = open.get(new SocketPair(local, remote));
        // Only a closed connection is missing from the map, and its stream still has to run to its end.
        return known != null ? known : new ClientConnection(new Socket(), budget);
    }

    boolean hasPendingResponses() {
        return open.values().stream().anyMatch(ClientConnection::hasPendingResponse);
    }

    void closeIdle(Duration timeout) {
        open.values().removeIf(ClientConnection::isClosed);
        open.values().forEach(connection -> connection.shutDownIfIdleFor(timeout));
    }
}
