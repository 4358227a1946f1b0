package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class EmptyVariablesIT {
    @Test
    void aServerStartsAsUsualWithEveryVariableEmpty(@TempDir Path folder) throws IOException {
        Path policies = Files.writeString(folder.resolve("limits.conf"), """
                pulsegate.resources.api { limits = "1/s", limits = ${?PULSEGATE_RATE}, maxInFlight = ${SLOTS} }""");
        Path settings = Files.writeString(folder.resolve("settings.conf"), """
                include classpath("application.conf")
                pulsegate.cluster.patience = ${?PULSEGATE_PATIENCE}""");
        ProcessBuilder serve = ChildProcess.withFastStartup(
                        ChildProcess.command("serve", "--port", 0, "--config", policies))
                .directory(folder.toFile());
        serve.command().add(1, "-Dconfig.file=" + settings);
        String variables = Main.commandLine().getSubcommands().get("serve").getUsageMessage()
                + " PULSEGATE_LOG_LEVEL PULSEGATE_RATE PULSEGATE_PATIENCE";
        Stream.of(variables.split("\\W+"))
                .filter(word -> word.startsWith("PULSEGATE_"))
                .forEach(variable -> serve.environment().put(variable, ""));
        serve.environment().put("SLOTS", "4");

        try (ChildProcess server = new ChildProcess(serve)) {
            ApiClient.Reply state = server.api().get("api");

            assertThat(state.at("policy/limits/0")).isEqualTo("1/s");
            assertThat(state.number("policy/maxInFlight")).isEqualTo(4);
            assertThat(server.output()).contains("ready on http://127.0.0.1:").doesNotContain("DEBUG");
            assertThat(folder.resolve("pulsegate-data")).isDirectory();
        }
    }
}
