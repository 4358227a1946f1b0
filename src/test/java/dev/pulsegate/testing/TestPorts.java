package dev.pulsegate.testing;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;

/**
 * Reserves TCP ports for tests that must know a port while nothing listens on it: before a server starts, between its
 * restarts, or after it has stopped.
 *
 * <p>A port that was found by binding to port 0 is not safe for this. Once it is released, the kernel may give it to
 * any other listener or outgoing connection. So these ports lie below the kernel's ephemeral range.
 */
public final class TestPorts {
    /** Browsers refuse to connect to some ports up to 10080. */
    private static final int FIRST = 12_000;
    /** The ephemeral range starts here on Linux, and higher on macOS and Windows. */
    private static final int FIRST_EPHEMERAL = 32_768;

    /** The UDP port of the same number serves as a lock that other test JVMs see, and that ends with this one. */
    private static final List<DatagramSocket> LOCKS = new ArrayList<>();

    private static int next = FIRST;

    private TestPorts() {}

    /** Returns a port that is free on every local address, and that no other test gets while this JVM lives. */
    public static synchronized int reserve() {
        while (next < FIRST_EPHEMERAL) {
            int port = next++;
            if (tryLock(port) && isFreeOnEveryAddress(port)) {
                return port;
            }
        }
        throw new IllegalStateException("no port from " + FIRST + " to " + (FIRST_EPHEMERAL - 1) + " is free");
    }

    private static boolean tryLock(int port) {
        try {
            LOCKS.add(new DatagramSocket(port, InetAddress.getLoopbackAddress()));
            return true;
        } catch (SocketException lockedByAnother) {
            return false;
        }
    }

    private static boolean isFreeOnEveryAddress(int port) {
        try (Socket probe = new Socket()) {
            // A process that another thread is starting holds a copy of this socket for a moment after it is closed.
            probe.setReuseAddress(true);
            probe.bind(new InetSocketAddress(port));
            return true;
        } catch (IOException inUse) {
            return false;
        }
    }
}
