package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.DocsPage;
import dev.pulsegate.testing.InstalledPrograms;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the examples in the README and the docs as they stand there, and checks what the pages point to. */
@Timeout(300)
class DocsIT {
    @TempDir
    Path folder;

    private static List<Path> pages() throws IOException {
        try (Stream<Path> docs = Files.list(Path.of("docs"))) {
            return Stream.concat(
                            Stream.of(Path.of("README.md"), Path.of("CONTRIBUTING.md")),
                            docs.filter(file -> file.toString().endsWith(".md")).sorted())
                    .toList();
        }
    }

    /** The first group of each match. */
    private static List<String> find(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(found -> found.group(1))
                .toList();
    }

    private static List<String> blocks(String language) throws IOException {
        List<String> blocks = new ArrayList<>();
        for (Path page : pages()) {
            blocks.addAll(new DocsPage(Files.readString(page)).blocks(language));
        }
        assertThat(blocks).isNotEmpty();
        return blocks;
    }

    private static String proseOf(Path page) throws IOException {
        return Files.readString(page).replaceAll("(?s)```.*?```", "");
    }

    @Test
    void everyJavaExampleRunsAndItsJvmEnds() throws IOException {
        try (ChildProcess server = new ChildProcess(server(Stream.of("serve")))) {
            Map<String, String> addresses =
                    Map.of("8710", Integer.toString(server.api().port()), "127.0.0.1:7355", server.joinAddress());
            for (String example : blocks("java")) {
                Path home = Files.createTempDirectory(folder, "example");
                Path source = Files.writeString(
                        home.resolve("Example.java"),
                        Pattern.compile("8710|127\\.0\\.0\\.1:7355")
                                .matcher(example)
                                .replaceAll(found -> addresses.get(found.group())));
                ProcessBuilder java = ChildProcess.withFastStartup(ChildProcess.java("-cp", ChildProcess.JAR, source));
                try (ChildProcess program = new ChildProcess(java.directory(home.toFile()))) {
                    assertThat(program.exitCode())
                            .as("%s%n%s", example, program.output())
                            .isZero();
                }
            }
        }
    }

    /** Such a block names a file after its language. The file needs more than the jar, so it has a test of its own. */
    @Test
    void everyJavaExcerptIsPartOfItsExample() throws IOException {
        List<String> excerpts = new ArrayList<>();
        for (Path page : pages()) {
            excerpts.addAll(find("(?s)```java (?!file=)(.*?)```", Files.readString(page)));
        }

        assertThat(excerpts).isNotEmpty();
        for (String excerpt : excerpts) {
            String[] fileAndCode = excerpt.split("\n", 2);
            assertThat(Files.readString(Path.of(fileAndCode[0]))).containsIgnoringWhitespaces(fileAndCode[1]);
        }
    }

    @Test
    void everyDependencyBlockNamesThisBuild() throws IOException {
        String coordinates = find("(?s)(<groupId>.*?</version>)", Files.readString(Path.of("pom.xml")))
                .get(0);

        assertThat(blocks("xml"))
                .allSatisfy(block ->
                        assertThat(block).isEqualToIgnoringWhitespace("<dependency>" + coordinates + "</dependency>"));
    }

    @Test
    void everyLinkLeadsToAFileAndToAHeadingInIt() throws IOException {
        for (Path page : pages()) {
            for (String link : find("]\\((?!https?:)([^)]+)\\)", proseOf(page))) {
                String[] parts = link.split("#");
                Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
                assertThat(target).as("%s in %s", link, page).exists();
                if (parts.length > 1) {
                    assertThat(find("(?m)^#+ (.*)$", proseOf(target)))
                            .map(heading -> heading.toLowerCase(Locale.ROOT)
                                    .replaceAll("[^\\w -]", "")
                                    .replace(' ', '-'))
                            .as("%s in %s", link, page)
                            .contains(parts[1]);
                }
            }
        }
    }

    @Test
    void everyClassThatTheContributorsPagesNameIsInTheCode() throws IOException {
        StringBuilder code = new StringBuilder();
        try (Stream<Path> files = Files.walk(Path.of("src"))) {
            for (Path file :
                    files.filter(file -> file.toString().endsWith(".java")).toList()) {
                code.append(Files.readString(file));
            }
        }
        String pages = proseOf(Path.of("CONTRIBUTING.md")) + proseOf(Path.of("docs", "architecture.md"));

        assertThat(find("`([A-Z][a-z]\\w+)`", pages))
                .isNotEmpty()
                .isSubsetOf(Set.copyOf(
                        find("(?:class |interface |record |enum |import [a-z.]+)([A-Z]\\w+)", code.toString())));
    }

    @Test
    void everyCurlExampleSucceeds() throws IOException {
        InstalledPrograms.orSkip("curl");
        try (ChildProcess server = new ChildProcess(server(Stream.of("serve")))) {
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
            Path config = Files.writeString(
                    folder.resolve("example.conf"), example.replaceAll("listen = \\d+", "listen = 0"));
            ProcessBuilder serve = server(Stream.of("serve", "--config", config));
            find("\\$\\{(\\w+)}", example)
                    .forEach(variable -> serve.environment().put(variable, "any"));
            try (ChildProcess server = new ChildProcess(serve)) {
                assertThat(Stream.of("/v1/resources", "/v1/throttles").map(server.api()::get))
                        .anyMatch(page -> !page.json().get("items").isEmpty());
            }
        }
    }

    @Test
    void everyProxyCommandStartsAServer() throws IOException {
        Set<String> commands = Set.copyOf(find("(?m)^bin/pulsegate (proxy .*)$", String.join("\n", blocks("sh"))));

        assertThat(commands).isNotEmpty();
        for (String command : commands) {
            Stream<String> words =
                    find("('[^']*'|\\S+)", command + " --listen 0").stream().map(word -> word.replace("'", ""));
            try (ChildProcess server = new ChildProcess(server(words))) {
                assertThat(server.api().get("/v1/resources").json().get("items"))
                        .isNotEmpty();
            }
        }
    }

    private ProcessBuilder server(Stream<?> arguments) throws IOException {
        Stream<Object> own = Stream.of("--port", 0, "--data", Files.createTempDirectory(folder, "data"));
        return ChildProcess.withFastStartup(
                ChildProcess.command(Stream.concat(arguments, own).toArray()));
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
