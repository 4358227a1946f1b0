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
 * A TCP proxy that listens at a server's advertised address and forwards connections to the server. Blocked traffic is
 * dropped with no reset, as in a real network partition.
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

    /** How many connections have been forwarded. */
    public int connections() {
        return sockets.size();
    }

    /** Blocks traffic by the IP address that it comes from. Addresses that are already blocked stay blocked. */
    public void block(Predicate<String> sources) {
        blocked = blocked.or(sources);
    }

    /** Adds latency, half of it in each direction. */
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
            inBackground(() -> forward(to, from, source));
            forward(from, to, source);
        }
    }

    private void forward(Socket in, Socket out, String source) throws IOException {
        ScheduledExecutorService scheduler = Threads.scheduler("test-wire");
        try {
            byte[] buffer = new byte[16_384];
            for (int count = in.getInputStream().read(buffer);
                    count >= 0;
                    count = in.getInputStream().read(buffer)) {
                byte[] bytes = Arrays.copyOf(buffer, count);
                if (!blocked.test(source)) {
                    send(scheduler, () -> out.getOutputStream().write(bytes));
                }
            }
        } finally {
            send(scheduler, () -> {
                scheduler.shutdown();
                in.close();
                out.close();
            });
        }
    }

    private void send(ScheduledExecutorService scheduler, SocketTask work) throws IOException {
        if (delay == 0) {
            work.run();
        } else {
            scheduler.schedule(
                    () -> {
                        work.run();
                        return null;
                    },
                    delay,
                    TimeUnit.NANOSECONDS);
        }
    }

    private interface SocketTask {
        void run() throws IOException;
    }

    /** Each task ends with an exception when its socket is closed, and that exception is ignored. */
    private static void inBackground(SocketTask work) {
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
