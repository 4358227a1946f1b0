package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the examples in the README and the docs, as they stand there. */
@Timeout(300)
class DocsIT {
    private static final String PROGRAM = """
            import dev.pulsegate.*;
            import dev.pulsegate.client.*;
            import dev.pulsegate.node.*;
            import dev.pulsegate.web.*;
            import java.net.URI;
            import java.net.http.*;
            import java.net.http.HttpResponse.BodyHandlers;
            import java.nio.file.*;
            import java.time.*;
            import java.util.*;

            class Example {
                static String fetchPage() { return "page"; }
                public static void main(String[] args) throws Exception { %s }
            }
            """;

    @TempDir
    Path folder;

    private static List<String> blocks(String language) throws IOException {
        Pattern block = Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL);
        List<String> blocks = new ArrayList<>();
        try (Stream<Path> docs = Files.list(Path.of("docs"))) {
            for (Path page : Stream.concat(
                            Stream.of(Path.of("README.md")),
                            docs.filter(file -> file.toString().endsWith(".md")).sorted())
                    .toList()) {
                block.matcher(Files.readString(page)).results().forEach(found -> blocks.add(found.group(1)));
            }
        }
        assertThat(blocks).isNotEmpty();
        return blocks;
    }

    @Test
    void everyJavaExampleRunsAndItsJvmEnds() throws IOException {
        try (ChildProcess server = ChildProcess.serve(folder.resolve("server"))) {
            String port = Integer.toString(server.api().port());
            for (String example : blocks("java")) {
                Path home = Files.createTempDirectory(folder, "example");
                Path source = Files.writeString(
                        home.resolve("Example.java"), PROGRAM.formatted(example.replace("8710", port)));
                ProcessBuilder java = ChildProcess.frugal(ChildProcess.java("-cp", ChildProcess.JAR, source));
                try (ChildProcess program = new ChildProcess(java.directory(home.toFile()))) {
                    assertThat(program.exitCode())
                            .as("%s%n%s", example, program.output())
                            .isZero();
                }
            }
        }
    }

    @Test
    void everyCurlExampleSucceeds() throws IOException {
        InstalledPrograms.orSkip("curl");
        try (ChildProcess server = ChildProcess.serve(folder)) {
            String port = Integer.toString(server.api().port());
            for (String example : blocks("sh").stream()
                    .filter(block -> block.contains("curl "))
                    .toList()) {
                String script = example.replace("8710", port)
                        .replace("curl ", "curl --fail --silent --show-error --noproxy '*' ");
                try (ChildProcess shell = new ChildProcess(new ProcessBuilder("sh", "-ec", script))) {
                    assertThat(shell.exitCode())
                            .as("%s%n%s", example, shell.output())
                            .isZero();
                }
            }
        }
    }

    @Test
    void everyPolicyIsValid() throws IOException {
        for (String example : blocks("json")) {
            Policy policy = PolicyJson.read(Json.parse(example));
            assertThat(PolicyJson.read(Json.parse(PolicyJson.write(policy).toString())))
                    .isEqualTo(policy);
        }
    }

    @Test
    void everyConfigFileStartsAServer() throws IOException {
        for (String example : blocks("hocon")) {
            Path config = Files.writeString(folder.resolve("example.conf"), example);
            try (ChildProcess server = ChildProcess.pulsegate(
                    "serve", "--port", 0, "--data", Files.createTempDirectory(folder, "data"), "--config", config)) {
                assertThat(Stream.of("/v1/resources", "/v1/throttles").map(server.api()::get))
                        .anyMatch(page -> !page.json().get("items").isEmpty());
            }
        }
    }

    @Test
    void theReadmeAndTheArchitecturePageMakeTheSamePromises() throws IOException {
        Matcher promises = Pattern.compile("(?s)1\\. \\*\\*Never over the limit.*?\n\n")
                .matcher(Files.readString(Path.of("README.md")));

        assertThat(promises.find()).isTrue();
        assertThat(Path.of("docs", "architecture.md"))
                .content(StandardCharsets.UTF_8)
                .contains(promises.group());
    }
}
