package dev.pulsegate.cluster;

import static java.time.Duration.ofSeconds;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TestPorts;
import java.util.List;

/** One coordinator on PostgreSQL in a JVM of its own, which keeps its port across restarts. */
final class SingleCoordinator implements AutoCloseable {
    final ApiClient api = new ApiClient(TestPorts.reserve());

    private final String database;
    private final List<String> options;
    private ChildProcess process;

    /** Options that start with {@code -D} are the JVM's. */
    SingleCoordinator(String database, String... options) {
        this.database = database;
        this.options = List.of(options);
        start();
    }

    private void start() {
        ProcessBuilder command = ChildProcess.command("serve", "--port", api.port(), "--db", database);
        options.forEach(option -> command.command()
                .add(option.startsWith("-D") ? 1 : command.command().size(), option));
        process = new ChildProcess(ChildProcess.withFastStartup(command));
        process.api();
    }

    void killAndRestart() {
        process.close();
        start();
    }

    String log() {
        return process.output();
    }

    void awaitReady(int status) {
        await().atMost(ofSeconds(60)).until(() -> api.get("/ready").status() == status);
    }

    @Override
    public void close() {
        process.close();
    }
}
