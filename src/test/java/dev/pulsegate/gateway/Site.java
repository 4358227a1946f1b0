package dev.pulsegate.gateway;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Throttle;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.edge.cli.NodeStatusFactory;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.TokenAccessControl;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** An application, a Pulsegate server that needs a token, and the gateway that a test puts in front of them. */
final class Site implements AutoCloseable {
    static final String TOKEN = "client-secret";

    final Path folder;
    final Node node;
    final int pulsegatePort;

    /** How many requests have reached the application. */
    final AtomicInteger served = new AtomicInteger();

    private final HttpServer application;
    private final List<ChildProcess> gateways = new ArrayList<>();

    Site(Path folder) throws IOException {
        this.folder = folder;
        InetSocketAddress any = new InetSocketAddress("127.0.0.1", 0);
        node = NodeFactory.standalone(folder.resolve("data"), ConfigFactory.defaultApplication());
        HttpOptions options =
                HttpOptions.LOCAL.withAccessControl(TokenAccessControl.from(Map.of(TokenAccessControl.CLIENT, TOKEN))
                        .orElseThrow());
        pulsegatePort = dev.pulsegate.internal.edge.server.HttpServer.start(
                        node.system(), any, node, NodeStatusFactory.of(node, node::isReady), options)
                .toCompletableFuture()
                .join()
                .api()
                .getPort();
        application = HttpServer.create(any, 0);
        application.createContext("/", this::serve);
        application.start();
    }

    /** Answers with the status that the path ends in, or else 200, and says what it has received. */
    private void serve(HttpExchange exchange) throws IOException {
        served.incrementAndGet();
        long received = exchange.getRequestBody().transferTo(OutputStream.nullOutputStream());
        String path = exchange.getRequestURI().getPath();
        int status = path.matches(".*/\\d{3}") ? Integer.parseInt(path.substring(path.length() - 3)) : 200;
        byte[] body = "%s %s with %d bytes"
                .formatted(exchange.getRequestMethod(), exchange.getRequestURI(), received)
                .getBytes(StandardCharsets.UTF_8);
        exchange.getResponseHeaders().add("X-Application", "shop");
        if (status == 401) {
            exchange.getResponseHeaders().add("WWW-Authenticate", "Bearer realm=\"shop\"");
        }
        exchange.sendResponseHeaders(status, body.length);
        exchange.getResponseBody().write(body);
        exchange.close();
    }

    Throttle throttle() {
        return node.throttle("api");
    }

    /** A file of {@code examples}, with this site's ports, and with timeouts that a busy machine can keep. */
    String example(String name) throws IOException {
        return withPorts(Files.readString(Path.of("examples", name)))
                .replace("timeout 1s", "timeout 30s")
                .replace("TIMEOUT_SECONDS = 1", "TIMEOUT_SECONDS = 30");
    }

    String withPorts(String config) {
        return config.replace("127.0.0.1:8710", "127.0.0.1:" + pulsegatePort)
                .replace(
                        "127.0.0.1:3000",
                        "127.0.0.1:" + application.getAddress().getPort());
    }

    Path write(String name, String text) throws IOException {
        Path file = folder.resolve(name);
        Files.createDirectories(file.getParent());
        return Files.writeString(file, text);
    }

    /** Returns when the gateway listens on all the ports. */
    ChildProcess start(ProcessBuilder command, int... ports) {
        command.environment().put(TokenAccessControl.CLIENT, TOKEN);
        ChildProcess gateway = new ChildProcess(command);
        gateways.add(gateway);
        for (int port : ports) {
            await().pollInterval(ofMillis(20))
                    .atMost(ofSeconds(30))
                    .untilAsserted(
                            () -> assertThat(listens(port)).as(gateway::output).isTrue());
        }
        return gateway;
    }

    private static boolean listens(int port) {
        try {
            RawHttpConnection.to(port).close();
            return true;
        } catch (IOException refused) {
            return false;
        }
    }

    @Override
    public void close() {
        gateways.forEach(ChildProcess::close);
        application.stop(0);
        node.close();
    }
}
