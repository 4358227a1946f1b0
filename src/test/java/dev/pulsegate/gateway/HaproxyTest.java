package dev.pulsegate.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.RawHttpConnection;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Real HAProxy with {@code examples/haproxy.cfg}. */
@Slow
class HaproxyTest extends GatewayContract {
    private static final String HEALTH_CHECK = """
            backend pulsegate
                option httpchk GET /ready
                option log-health-checks
                server one 127.0.0.1:8710 check inter 100ms
                timeout check 30s
            """;

    private final int portByHeader = TestPorts.reserve();
    private final int portThatFailsOpen = TestPorts.reserve();
    private ChildProcess haproxy;

    @Override
    void startGateway() throws IOException {
        Path program = InstalledPrograms.orSkip("haproxy");
        site.write("haproxy-gate.lua", site.example("haproxy-gate.lua"));
        String example = site.example("haproxy.cfg").replace("/etc/haproxy", site.folder.toString());
        String frontend = example.substring(example.indexOf("frontend site"), example.indexOf("\nbackend "));
        Path config = site.write(
                "haproxy.cfg",
                onPort(example, port)
                        + onPort(withoutPulsegate(frontend), portWithoutPulsegate)
                        + onPort(frontend.replace("by=address", "by=header:X-Api-Key,route"), portByHeader)
                        + onPort(withoutPulsegate(frontend).replaceFirst(".*deny_status 503.*", ""), portThatFailsOpen)
                        + site.withPorts(HEALTH_CHECK));
        ProcessBuilder command = new ProcessBuilder(program.toString(), "-db", "-f", config.toString());
        haproxy = site.start(command, port, portWithoutPulsegate, portByHeader, portThatFailsOpen);
    }

    private static String onPort(String config, int port) {
        return config.replace("frontend site", "frontend site" + port).replace("bind :8080", "bind 127.0.0.1:" + port);
    }

    @Override
    int statusWithoutPulsegate() {
        return 503;
    }

    @Test
    void theDefaultHealthCheckPasses() {
        assertThat(haproxy.awaitOutput(Pattern.compile("pulsegate/one (\\w+), reason: Layer7 .*code: (\\d+)"))
                        .group(2))
                .isEqualTo("200");
    }

    @Test
    void oneEditLetsVisitorsInWhilePulsegateIsDown() throws IOException {
        assertThat(RawHttpConnection.call(portThatFailsOpen, "GET /").body()).isEqualTo("GET / with 0 bytes");
    }

    @Test
    void theGateGetsTheHeadersThatItsKeyIsMadeOf() throws IOException {
        RawHttpConnection.call(portByHeader, "DELETE /cart?item=1", "X-Api-Key: k1", "X-Forwarded-Uri: /other");

        assertThat(site.throttle().check(Check.of("header:k1|DELETE:/cart")).remaining())
                .isZero();
    }
}
