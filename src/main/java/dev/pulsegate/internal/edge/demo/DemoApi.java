package dev.pulsegate.internal.edge.demo;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.stream.Stream;

/** An API on loopback that documents 20 calls a second. For a few seconds it allows fewer, and later none. */
final class DemoApi implements AutoCloseable {
    static final int DOCUMENTED_RATE = 20;
    static final int SECONDS = 20;

    /** What the API does from a given second on. */
    enum Phase {
        USUAL(0, DOCUMENTED_RATE, "allows 20/s"),
        STRAINED(4, 12, "allows 12/s"),
        RECOVERED(7, DOCUMENTED_RATE, "allows 20/s"),
        CLOSED(15, 0, "Retry-After"),
        REOPENED(17, DOCUMENTED_RATE, "allows 20/s");

        final int from;
        final int rate;
        final String label;

        Phase(int from, int rate, String label) {
            this.from = from;
            this.rate = rate;
            this.label = label;
        }

        static Phase at(long second) {
            return Stream.of(values()).filter(phase -> phase.from <= second).reduce(USUAL, (earlier, later) -> later);
        }
    }

    private final HttpServer server;
    private final Deque<Long> accepted = new ArrayDeque<>();
    private final long started;

    DemoApi() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 100);
        server.createContext("/", this::answer);
        started = System.nanoTime();
        server.start();
    }

    URI uri() {
        String host = server.getAddress().getAddress().getHostAddress();
        return URI.create("http://" + (host.contains(":") ? "[" + host + "]" : host) + ":"
                + server.getAddress().getPort());
    }

    Duration age() {
        return Duration.ofNanos(System.nanoTime() - started);
    }

    /** Runs on the server's one thread. */
    private void answer(HttpExchange exchange) throws IOException {
        long millis = age().toMillis();
        Phase phase = Phase.at(millis / 1000);
        accepted.removeIf(time -> time <= millis - 1000);
        boolean admitted = accepted.size() < phase.rate;
        if (admitted) {
            accepted.add(millis);
        } else if (phase == Phase.CLOSED) {
            exchange.getResponseHeaders().add("Retry-After", Long.toString(Phase.REOPENED.from - millis / 1000));
        }
        exchange.sendResponseHeaders(admitted ? 200 : 429, -1);
        exchange.close();
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
