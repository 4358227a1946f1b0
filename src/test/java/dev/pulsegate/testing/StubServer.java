package dev.pulsegate.testing;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLContext;

/** An HTTP server on loopback that answers by a test's script. */
public final class StubServer implements AutoCloseable {
    /** A connection is closed if its script returns without answering. */
    public interface Script {
        void play(HttpExchange exchange, int number) throws Exception;
    }

    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final AtomicInteger requests = new AtomicInteger();
    private final HttpServer server;

    private StubServer(HttpServer server, Script script) throws IOException {
        this.server = server;
        server.bind(new InetSocketAddress("127.0.0.1", TestPorts.reserve()), 0);
        server.setExecutor(threads);
        server.createContext("/", exchange -> {
            try (exchange) {
                script.play(exchange, requests.incrementAndGet());
            } catch (Exception e) {
                throw new IOException(e);
            }
        });
        // A client asks this whenever an answer is slow, so it must not count among a script's requests.
        server.createContext("/health", exchange -> answer(exchange, 204, ""));
        server.start();
    }

    public static StubServer of(Script script) throws IOException {
        return new StubServer(HttpServer.create(), script);
    }

    public static StubServer of(SSLContext context, Script script) throws IOException {
        HttpsServer server = HttpsServer.create();
        server.setHttpsConfigurator(new HttpsConfigurator(context));
        return new StubServer(server, script);
    }

    public static void answer(HttpExchange exchange, int status, String body) throws IOException {
        answer(exchange, status, body.getBytes(StandardCharsets.UTF_8));
    }

    public static void answer(HttpExchange exchange, int status, byte[] body) throws IOException {
        exchange.sendResponseHeaders(status, body.length == 0 ? -1 : body.length);
        if (body.length > 0) {
            exchange.getResponseBody().write(body);
        }
    }

    public URI url() {
        return URI.create((server instanceof HttpsServer ? "https" : "http") + "://127.0.0.1:"
                + server.getAddress().getPort());
    }

    public int requests() {
        return requests.get();
    }

    @Override
    public void close() {
        server.stop(0);
        threads.shutdownNow();
    }
}
