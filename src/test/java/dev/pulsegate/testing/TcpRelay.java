package dev.pulsegate.testing;

import dev.pulsegate.internal.common.concurrent.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * Stands at a server's advertised address and passes connections on to where it listens, as a network does.
 * Traffic that it is told to block goes nowhere, with no reset, as in a real partition.
 */
public final class TcpRelay implements AutoCloseable {
    private final ServerSocket listener;
    private final InetSocketAddress target;
    private final List<Socket> sockets = new CopyOnWriteArrayList<>();

    private volatile Predicate<String> blocked = source -> false;
    private volatile long delay;

    public TcpRelay(InetSocketAddress target) {
        try {
            this.listener = new ServerSocket(0, 50, target.getAddress());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        this.target = target;
        inBackground(() -> {
            while (true) {
                Socket from = listener.accept();
                inBackground(() -> connect(from));
            }
        });
    }

    public int port() {
        return listener.getLocalPort();
    }

    /** By the IP address that a connection comes from. Those that were blocked before stay so. */
    public void block(Predicate<String> sources) {
        blocked = blocked.or(sources);
    }

    /** Half of it is added in each direction. */
    public void addToRoundTrips(Duration time) {
        delay = time.toNanos() / 2;
    }

    private void connect(Socket from) throws IOException {
        try (from;
                Socket to = new Socket(target.getAddress(), target.getPort())) {
            sockets.add(from);
            to.setTcpNoDelay(true);
            from.setTcpNoDelay(true);
            String source = from.getInetAddress().getHostAddress();
            inBackground(() -> pass(to, from, source));
            pass(from, to, source);
        }
    }

    private void pass(Socket in, Socket out, String source) throws IOException {
        ScheduledExecutorService wire = Threads.scheduler("test-wire");
        try {
            byte[] buffer = new byte[16_384];
            for (int count = in.getInputStream().read(buffer);
                    count >= 0;
                    count = in.getInputStream().read(buffer)) {
                byte[] bytes = Arrays.copyOf(buffer, count);
                if (!blocked.test(source)) {
                    send(wire, () -> out.getOutputStream().write(bytes));
                }
            }
        } finally {
            send(wire, () -> {
                wire.shutdown();
                in.close();
                out.close();
            });
        }
    }

    private void send(ScheduledExecutorService wire, Work work) throws IOException {
        if (delay == 0) {
            work.run();
        } else {
            wire.schedule(
                    () -> {
                        work.run();
                        return null;
                    },
                    delay,
                    TimeUnit.NANOSECONDS);
        }
    }

    private interface Work {
        void run() throws IOException;
    }

    /** Each piece of work ends when a socket is closed, which nobody needs to be told of. */
    private static void inBackground(Work work) {
        Thread thread = new Thread(
                new FutureTask<>(() -> {
                    work.run();
                    return null;
                }),
                "test-relay");
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : sockets) {
            socket.close();
        }
    }
}
