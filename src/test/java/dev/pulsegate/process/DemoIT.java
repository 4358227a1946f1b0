package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class DemoIT {
    @Test
    void theDemoPassesThroughEveryModeAndEndsWithBothTotals() {
        try (ChildProcess demo = ChildProcess.pulsegate("demo")) {
            assertThat(demo.exitCode()).as(demo.output()).isZero();
            assertThat(demo.output())
                    .contains("normal", "slow-down", "sleeping")
                    .doesNotContain("WARN", "ERROR");
            assertThat(rejected(demo, "With") * 10).isLessThan(rejected(demo, "Without"));
        }
    }

    private static int rejected(ChildProcess demo, String which) {
        return Integer.parseInt(demo.awaitOutput(Pattern.compile(which + " Pulsegate +\\d+ +(\\d+)"))
                .group(1));
    }
}
