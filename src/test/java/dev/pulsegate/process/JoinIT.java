package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Performer nodes join a server that was started without any cluster option. */
@Timeout(300)
class JoinIT {
    private static final Request PATIENT = Request.waiting(Duration.ofMinutes(2));

    @TempDir
    Path data;

    private ProcessBuilder serve() {
        return ChildProcess.withFastStartup(ChildProcess.command("serve", "--port", 0, "--data", data));
    }

    @Test
    void aPerformerNodeCarriesOnAtThePrintedAddressAfterAStopAndAfterAKill() {
        try (ChildProcess first = new ChildProcess(serve());
                Pulsegate gate = PulsegateNode.join(first.joinAddress())) {
            assertThat(first.output().lines().findFirst().orElseThrow()).matches(".* ready on http://\\S+");
            first.api().define("maps", "{'limits': ['10/s']}");
            Resource maps = gate.resource("maps");
            maps.acquire(PATIENT);
            first.signal("TERM");
            first.exitCode();

            for (int restart = 0; restart < 2; restart++) {
                try (ChildProcess killedAtTheEnd = new ChildProcess(serve())) {
                    assertThat(killedAtTheEnd.joinAddress()).isEqualTo(first.joinAddress());
                    assertThat(maps.acquire(PATIENT).id()).isNotEmpty();
                }
            }
        }
    }

    @Test
    void aServerSaysThatItHasLostItsPortAndThatItsTokensDoNotGuardTheNewOne() throws IOException {
        try (ServerSocket other = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            int taken = other.getLocalPort();
            Path remembered = Files.writeString(data.resolve("cluster-port"), taken + "\n");
            ProcessBuilder serve = serve();
            serve.environment().put("PULSEGATE_ADMIN_TOKEN", "secret");

            try (ChildProcess server = new ChildProcess(serve)) {
                String port = server.joinAddress().replace("127.0.0.1:", "");
                server.awaitOutput(Pattern.compile("WARN +The cluster port is " + port + " and not " + taken));
                server.awaitOutput(Pattern.compile("WARN +A performer node needs no token"));
                assertThat(remembered).hasContent(port);
            }
            ChildProcess.assertFailsWith(
                    "choose another with --cluster-port",
                    "serve",
                    "--port",
                    0,
                    "--data",
                    data,
                    "--cluster-port",
                    taken);
        }
    }

    @Test
    void aWrongSeedIsAnsweredWithWhereToFindTheRightOne() {
        String advice = "Performer nodes can join at";
        assertThatThrownBy(() -> PulsegateNode.join("http://me:hunter2@127.0.0.1:8710"))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContainingAll("not a URL", advice)
                .hasMessageNotContaining("hunter2");

        String nobody = "127.0.0.1:" + TestPorts.reserve();
        try (Pulsegate gate = PulsegateNode.join(nobody)) {
            assertThatThrownBy(() -> gate.resource("maps").define(Policy.of("10/s")))
                    .isInstanceOf(RefusedException.class)
                    .hasMessageContainingAll("no coordinator has answered at " + nobody, "pulsegate serve", advice);
        }
    }
}
