package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TestPortsTest {
    private static List<Integer> reserveSome() {
        return Stream.generate(TestPorts::reserve).limit(20).toList();
    }

    @Test
    void theKernelNeverAssignsAReservedPortByItself() throws IOException {
        Path range = Path.of("/proc/sys/net/ipv4/ip_local_port_range");
        assumeTrue(Files.exists(range), "only Linux states its ephemeral range here");
        int firstEphemeral = Integer.parseInt(Files.readAllLines(range).get(0).split("\\s")[0]);

        assertThat(reserveSome()).doesNotHaveDuplicates().allMatch(port -> port < firstEphemeral);
    }

    @Test
    void anotherJvmGetsOtherPortsThoughNothingListensOnOurs() {
        List<Integer> ours = reserveSome();

        String theirs = ChildProcess.run(ChildProcess.JAVA, "-cp", "target/test-classes", OtherJvm.class.getName());

        assertThat(theirs.lines().filter(line -> line.matches("\\d+")).map(Integer::valueOf))
                .hasSameSizeAs(ours)
                .doesNotContainAnyElementsOf(ours);
    }

    static final class OtherJvm {
        public static void main(String[] arguments) {
            reserveSome().forEach(System.out::println);
        }
    }
}
