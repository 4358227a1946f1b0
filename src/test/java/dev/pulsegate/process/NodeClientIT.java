package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.DocsPage;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.NpmPackages;
import dev.pulsegate.testing.SelfSignedCertificate;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the Node client's own tests, and follows {@code docs/node.md} in projects outside the checkout. */
@Timeout(300)
class NodeClientIT {
    private static final DocsPage PAGE = DocsPage.named("node.md");
    private static final Path CHECKOUT = Path.of("").toAbsolutePath();
    private static final Path TESTS = CHECKOUT.resolve("clients/node/test");

    @TempDir
    private static Path folder;

    @AutoClose
    private static InProcessServer server;

    /** A project that has installed the package file. */
    private static Path project;

    @BeforeAll
    static void start() throws IOException {
        // Node looks for a package in the folders above a project, which stands in for "npm install express".
        Path packages = Files.createDirectory(folder.resolve("node_modules"));
        for (String name : List.of("express", "axios", "@types")) {
            Files.createSymbolicLink(
                    packages.resolve(name), NpmPackages.install().resolve(name));
        }
        project = install("npm pack", CHECKOUT);
        server = InProcessServer.start(folder.resolve("data"));
    }

    @Test
    void passesItsOwnTests() throws IOException {
        List<ChildProcess> sideBySide;
        try (Stream<Path> files = Files.list(TESTS)) {
            sideBySide = files.filter(file -> file.toString().endsWith(".test.js"))
                    .map(file ->
                            node(CHECKOUT, Map.of("PULSEGATE_URL", server.url().toString()), file.toString()))
                    .toList();
        }
        try {
            assertThat(sideBySide)
                    .isNotEmpty()
                    .allSatisfy(tests -> assertThat(tests.awaitSuccess()).containsPattern("pass [1-9]"));
        } finally {
            sideBySide.forEach(ChildProcess::close);
        }
    }

    @Test
    void theExamplesPrintWhatThePageShows() {
        List<MatchResult> examples = PAGE.find("(?s)```js\n((?:(?!```).)*)```\n\n[^`]*```text\n(.*?)```");

        assertThat(examples)
                .as("all but the Express application")
                .hasSize(PAGE.find("```js\n").size() - 1);
        for (MatchResult example : examples) {
            assertThat(run(project, example.group(1)).awaitSuccess()).isEqualTo(example.group(2));
        }
    }

    @Test
    void installedFromGitItPacesTheCallsOfTheFirstExample() throws IOException {
        // The checkout's own history may lack the changes that are being tested.
        Path repository = Files.createDirectory(folder.resolve("repository"));
        InstalledPrograms.orSkip("git");
        shell(repository, """
                for file in package.json clients README.md LICENSE .gitignore; do cp -R "%s/$file" .; done
                git init && git add . && git -c user.name=test -c user.email=test@localhost commit --no-gpg-sign -m all
                """.formatted(CHECKOUT));
        Path fromGit = install("git+file", repository);
        List<Instant> arrivals = new CopyOnWriteArrayList<>();
        Instant started = Instant.now();

        try (StubServer upstream = StubServer.of((exchange, number) -> {
            arrivals.add(Instant.now());
            StubServer.answer(exchange, 200, "sunny");
        })) {
            String example = PAGE.block("js", "weather.fetch")
                    .replace("\"weather\"", "\"weather-from-git\"")
                    .replace("http://127.0.0.1:8710/health", upstream.url().toString());
            assertThat(run(fromGit, example).awaitSuccess()).isEqualTo(PAGE.block("text", "7 permits"));
        }

        assertThat(arrivals).hasSize(6);
        assertThat(arrivals.get(5)).as("the sixth call at 5/s").isAfter(started.plusSeconds(1));
        assertThat(filesOfThePackage(fromGit)).contains("LICENSE").isEqualTo(filesOfThePackage(project));
    }

    @Test
    void theExpressExampleRefusesTheSixthVisit() {
        ApiClient visitor = new ApiClient(TestPorts.reserve());
        String example = PAGE.block("js", "express()").replace("3000", Integer.toString(visitor.port()));

        try (ChildProcess application = run(project, example)) {
            application.awaitOutput(Pattern.compile("listening"));

            assertThat(Stream.generate(() -> visitor.get("/search").status()).limit(6))
                    .containsExactly(200, 200, 200, 200, 200, 429);
        }
    }

    @Test
    void aTypeScriptProgramCompilesAgainstTheInstalledPackage() throws IOException {
        Files.copy(TESTS.resolve("user.mts"), project.resolve("user.mts"));
        String tsc = NpmPackages.install().resolve(".bin/tsc").toString();

        shell(project, "'" + tsc + "' --strict --noEmit --skipLibCheck --module nodenext --types node user.mts");
    }

    @Test
    void aCommonJsProgramTrustsOnlyTheCertificatesThatNodeDoes() throws IOException, GeneralSecurityException {
        SelfSignedCertificate certificate = SelfSignedCertificate.create(Files.createTempDirectory(folder, "tls"));
        try (StubServer secure =
                StubServer.of(certificate.context(), (exchange, number) -> StubServer.answer(exchange, 204, ""))) {
            String program = """
                    new (require("pulsegate").Pulsegate)("%s").resource("any").cancel("job-1")
                      .then(() => console.log("answered"), (error) => console.log(error.message));
                    """.formatted(secure.url());
            Map<String, String> trusting =
                    Map.of("NODE_EXTRA_CA_CERTS", certificate.pem().toString());

            assertThat(node(project, Map.of(), "-e", program).awaitSuccess())
                    .contains(secure.url() + " is not trusted");
            assertThat(node(project, trusting, "-e", program).awaitSuccess()).contains("answered");
        }
    }

    /** Runs the page's commands in a new project. They must need no registry. */
    private static Path install(String command, Path clone) throws IOException {
        Path home = Files.createTempDirectory(folder, "project");
        Files.writeString(home.resolve("package.json"), "{}");
        Files.writeString(home.resolve(".npmrc"), "offline=true\naudit=false\ncache=" + folder.resolve("cache"));
        shell(home, PAGE.block("sh", command).replace("/path/to/pulsegate", "'" + clone + "'"));
        return home;
    }

    private static List<String> filesOfThePackage(Path home) throws IOException {
        try (Stream<Path> files = Files.walk(home.resolve("node_modules/pulsegate"))) {
            return files.filter(Files::isRegularFile)
                    .map(file -> file.getFileName().toString())
                    .sorted()
                    .toList();
        }
    }

    private static ChildProcess run(Path home, String example) {
        String source = example.replace(":8710", ":" + server.api().port());
        return node(home, Map.of(), "--input-type=module", "-e", source);
    }

    private static ChildProcess node(Path home, Map<String, String> environment, String... arguments) {
        ProcessBuilder node =
                new ProcessBuilder(InstalledPrograms.orSkip("node").toString());
        node.command().addAll(List.of(arguments));
        node.environment().putAll(environment);
        return new ChildProcess(node.directory(home.toFile()));
    }

    private static void shell(Path home, String script) {
        ChildProcess.outputOf(new ProcessBuilder("sh", "-ec", script).directory(home.toFile()));
    }
}
