package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.NpmPackages;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Generates a TypeScript client from the served OpenAPI description, compiles programs with it, and runs them. */
@Timeout(300)
class GeneratedClientIT {
    @TempDir
    private static Path project;

    @AutoClose
    private static InProcessServer server;

    @BeforeAll
    static void generateAndCompile(@TempDir Path data) throws IOException {
        NpmPackages.createProject(project, Path.of("examples", "typescript"), NpmPackages.FOLDER.resolve("client"));
        server = InProcessServer.start(data);
        node("node_modules/.bin/openapi-typescript", server.url() + "/openapi.json", "-o", "api.ts");
        node("node_modules/.bin/tsc");
    }

    /** Runs a script that must succeed, and returns its output. */
    private static String node(String... arguments) {
        ProcessBuilder node =
                new ProcessBuilder(InstalledPrograms.orSkip("node").toString());
        node.command().addAll(List.of(arguments));
        node.environment().put("PULSEGATE_URL", server.url().toString());
        return ChildProcess.outputOf(node.directory(project.toFile()));
    }

    @Test
    void makesTheCallsOfTheReadmeAndPrintsWhatTheDocsShow() {
        String output = node("main.mjs");

        assertThat(output).isEqualTo("""
                got permit job-1
                github is sleeping
                allowed, 1 left
                allowed, 0 left
                refused: limited
                1 left after a refund
                """);
        assertThat(Path.of("docs", "applications.md"))
                .content(StandardCharsets.UTF_8)
                .contains(output);
    }

    @Test
    void handlesErrorsBatchesAndAnyKey() {
        assertThat(node("client.test.mjs")).containsPattern("pass [1-9]");
    }
}
