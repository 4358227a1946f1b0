package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.NpmPackages;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Drives the official SDKs through the proxy, lints all JavaScript and TypeScript, and checks types. */
@Timeout(300)
class JavaScriptIT {
    private static final Path FOLDER = NpmPackages.FOLDER;

    @BeforeAll
    static void installPackages() {
        NpmPackages.install();
    }

    @ParameterizedTest
    @ValueSource(strings = {"openai", "anthropic", "gemini", "github", "stripe"})
    void anOfficialSdkWorksThroughTheProxy(String provider) {
        ProcessBuilder tests = new ProcessBuilder(
                InstalledPrograms.orSkip("node").toString(),
                FOLDER.resolve("sdk").resolve(provider + ".test.js").toString());
        ArrayNode server = Json.object().arrayNode();
        ChildProcess.withFastStartup(ChildProcess.command()).command().forEach(server::add);
        tests.environment().put("PULSEGATE_COMMAND", server.toString());

        assertThat(ChildProcess.outputOf(tests)).containsPattern("pass [1-9]");
    }

    @Test
    void allJavaScriptAndTypeScriptPassTheLinter() {
        assertThat(ChildProcess.run(
                        FOLDER.resolve("node_modules/.bin/eslint"),
                        "--config",
                        FOLDER.resolve("eslint.config.js"),
                        "src/main/resources",
                        FOLDER,
                        "examples",
                        "clients/node"))
                .isEmpty();
    }

    @Test
    void theNodeClientHasTheTypesThatItDeclares() {
        assertThat(ChildProcess.run(FOLDER.resolve("node_modules/.bin/tsc"), "--project", "clients/node"))
                .isEmpty();
    }
}
