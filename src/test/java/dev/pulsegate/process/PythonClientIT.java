package dev.pulsegate.process;

import static dev.pulsegate.testing.ChildProcess.outputOf;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.DocsPage;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.PythonEnvironment;
import dev.pulsegate.testing.StubServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the Python client's own tests, and follows its page in the docs as a user outside the checkout would. */
@Timeout(400)
class PythonClientIT {
    private static final Path CLIENT = Path.of("clients", "python");
    private static final DocsPage PAGE = DocsPage.named("python.md");

    /** The examples allow 2/s. A permit that comes late may be followed a little sooner by the next. */
    private static final Duration LEAST_GAP = ofMillis(400);

    @AutoClose
    static InProcessServer server;

    static Path tools;

    @TempDir
    Path folder;

    @BeforeAll
    static void start(@TempDir Path data) {
        tools = PythonEnvironment.orSkip();
        server = InProcessServer.start(data);
    }

    /** JUnit would warn of each link that leads out of the folder. */
    @AfterEach
    void removeVirtualEnvironment() {
        ChildProcess.run("rm", "-rf", folder.resolve("venv"));
    }

    @Test
    void theClientsOwnTestsPass() {
        ProcessBuilder pytest = PythonEnvironment.shell(tools, CLIENT, "python -m pytest -q -p no:cacheprovider");
        pytest.environment().put("PULSEGATE_URL", server.url().toString());

        assertThat(outputOf(pytest)).containsPattern("\\d+ passed in");
    }

    @Test
    void theFirstExampleNeedsNothingButThePackageFromAGitUrl() throws IOException {
        Path environment = install("git+file", "");

        String output = runPaced(environment, "catalog", 3);

        List<Instant> grants = Pattern.compile("200 at (\\S+)")
                .matcher(output)
                .results()
                .map(time -> OffsetDateTime.parse(time.group(1)).toInstant())
                .toList();
        assertThat(grants).hasSize(3);
        assertThat(Duration.between(grants.get(0), grants.get(2))).isGreaterThan(LEAST_GAP.multipliedBy(2));
        assertThat(output).contains("3 permits so far");
    }

    @Test
    void theOtherExamplesRunOnTheWheel() throws IOException {
        // The examples' other packages come from the tools' environment, since no registry is asked.
        Path environment = install("-m build", "--system-site-packages --without-pip");

        assertThat(environment.resolve("lib/python3.10/site-packages"))
                .isDirectoryRecursivelyContaining("glob:**/pulsegate/py.typed")
                .isDirectoryRecursivelyContaining("glob:**/pulsegate-0.2.0.dist-info/licenses/LICENSE");
        assertThat(CLIENT.resolve("LICENSE")).hasSameBinaryContentAs(Path.of("LICENSE"));
        assertThat(PAGE.blocks("python"))
                .as("the examples that this class runs")
                .hasSize(6);
        assertThat(runPaced(environment, "geocoder", 3)).isEqualTo("[200, 200, 200]\n");
        assertThat(runPaced(environment, "partner", 2)).isEqualTo("httpx got 200\nrequests got 200\n");
        assertThat(outputOf(example(environment, "llm", ""))).isEqualTo("88750 tokens left\nrefused: cost-too-high\n");
        assertThat(outputOf(example(environment, "logins", ""))).isEqualTo("5 attempts left\n");
        assertThrottled(example(environment, "visitors", ""));
    }

    /** The example lets a request through whose verdict is late, so a busy machine may serve more than five. */
    private static void assertThrottled(ProcessBuilder example) {
        try (ChildProcess application = new ChildProcess(example)) {
            String port = application
                    .awaitOutput(Pattern.compile("running on http://127.0.0.1:(\\d+)"))
                    .group(1);
            ApiClient visitor = new ApiClient(Integer.parseInt(port));

            List<Integer> statuses = IntStream.range(0, 10)
                    .mapToObj(each -> visitor.get("/search").status())
                    .toList();

            assertThat(statuses).startsWith(200, 200, 200, 200, 200).contains(429);
        }
    }

    /** Makes a virtual environment, and runs the page's commands in a repository that has the client's files. */
    private Path install(String partOfCommand, String venvOptions) throws IOException {
        Path clone = folder.resolve("clone");
        String files =
                ChildProcess.run(InstalledPrograms.orSkip("git"), "ls-files", "-co", "--exclude-standard", CLIENT);
        for (String file : files.lines().toList()) {
            Files.createDirectories(clone.resolve(file).getParent());
            Files.copy(Path.of(file), clone.resolve(file));
        }
        outputOf(PythonEnvironment.shell(tools, clone, """
                git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test
                python -m venv %s ../venv""".formatted(venvOptions)));
        Path environment = folder.resolve("venv");
        outputOf(PythonEnvironment.shell(environment, clone, PAGE.block("sh", partOfCommand)));
        return environment;
    }

    /** Runs an example against an upstream of its own, each of whose calls must have waited for a permit. */
    private String runPaced(Path environment, String resource, int calls) throws IOException {
        try (StubServer upstream = StubServer.of((exchange, number) -> StubServer.answer(exchange, 200, "{}"))) {
            long start = System.nanoTime();
            String output = outputOf(example(environment, resource, upstream.url() + "/call"));

            assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(LEAST_GAP.multipliedBy(calls - 1));
            assertThat(upstream.requests()).isEqualTo(calls);
            ApiClient.Reply state = server.api().get(resource);
            assertThat(state.number("totals/granted")).isEqualTo(calls);
            assertThat(state.number("inFlight")).isZero();
            return output;
        }
    }

    /** The example that uses the resource or throttle of this name. */
    private ProcessBuilder example(Path environment, String name, String upstream) throws IOException {
        String code = PAGE.block("python", "(\"" + name + "\")")
                .replace("port=3000", "port=0")
                .replace("http://127.0.0.1:8710/health", upstream)
                .replace("http://127.0.0.1:8710", server.url().toString());
        Files.writeString(folder.resolve("example.py"), code);
        return PythonEnvironment.shell(environment, folder, "exec python example.py");
    }
}
