package dev.pulsegate.cluster;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TcpRelay;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** One coordinator of a {@link TestCluster}, which keeps its addresses across restarts. */
final class CoordinatorProcess {
    /** Sets the IP address that a node connects from, by which a {@link TcpRelay} can block it. */
    private static final String SOURCE_SETTING = "pekko.remote.artery.advanced.tcp.outbound-client-hostname";

    final String host;
    final ApiClient api = new ApiClient(TestPorts.reserve());
    final TcpRelay relay;

    private final int bindPort = TestPorts.reserve();
    private final List<ChildProcess> processes = new ArrayList<>();
    private int forgotten;

    CoordinatorProcess(int number) {
        host = "127.0.0.1" + number;
        relay = new TcpRelay(new InetSocketAddress(host, bindPort));
    }

    /** Sets the source address of a node in the test's own JVM, as {@link #start} does for a server. */
    static Config connectingFrom(String host) {
        return ConfigFactory.parseMap(Map.of(SOURCE_SETTING, host));
    }

    String address() {
        return host + ":" + relay.port();
    }

    ChildProcess process() {
        return processes.get(processes.size() - 1);
    }

    void start(Path jar, String database, List<String> seeds) {
        ProcessBuilder command = ChildProcess.commandOf(
                jar,
                "serve",
                "--port",
                api.port(),
                "--db",
                database,
                "--seed",
                String.join(",", seeds),
                "--cluster-host",
                host,
                "--cluster-port",
                relay.port(),
                "--cluster-bind-port",
                bindPort);
        command.command().add(1, "-D" + SOURCE_SETTING + "=" + host);
        processes.add(new ChildProcess(ChildProcess.withFastStartup(command)));
    }

    void stop() throws IOException {
        processes.forEach(ChildProcess::close);
        relay.close();
    }

    /** Makes {@link #log} start here. */
    void forgetLog() {
        forgotten = wholeLog().length();
    }

    String log() {
        return wholeLog().substring(forgotten);
    }

    String wholeLog() {
        return processes.stream()
                .map(process -> "--- " + address() + "\n" + process.output())
                .collect(Collectors.joining());
    }
}
