package dev.pulsegate.internal.edge.cli;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.SelfSignedCertificate;
import dev.pulsegate.testing.StubServer;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The commands that talk to a server. Those that need a process of their own get one. */
@Timeout(120)
class CommandsIT {
    private static final AtomicInteger NAMES = new AtomicInteger();

    @AutoClose
    private static InProcessServer server;

    private final String name = "test-" + NAMES.incrementAndGet();
    private final Resource resource = server.node().resource(name);

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
    }

    private static CommandResult run(String... arguments) {
        return CommandResult.run(server.url(), arguments);
    }

    private static ProcessBuilder process(Object... arguments) {
        ProcessBuilder builder = ChildProcess.withFastStartup(ChildProcess.command(arguments));
        builder.environment().put("PULSEGATE_URL", "http://127.0.0.1:" + TestPorts.reserve() + "," + server.url());
        return builder;
    }

    @Test
    void theManualsCommandsSucceed() throws IOException {
        List<String> lines = Files.readAllLines(Path.of("docs", "cli.md")).stream()
                .filter(line -> line.matches("pulsegate (status|set|sleep|wake|reset|delete|throttle)\\b.*"))
                .toList();

        assertThat(lines)
                .isNotEmpty()
                .allSatisfy(line -> assertThat(
                                run(line.substring("pulsegate ".length()).split(" ")))
                        .extracting(CommandResult::code, CommandResult::err)
                        .containsExactly(0, ""));
    }

    @Test
    void setReplacesTheLimitsAndKeepsTheRestOfThePolicy() {
        resource.define(Policy.of("1/h").withMaxInFlight(4).withPayload("{\"a\": 1}"));

        assertThat(run("set", name, "10/s", "500/day").out())
                .containsPattern(name + " +normal +10/s, 500/day +10, 500");
        assertThat(resource.state().policy())
                .isEqualTo(Policy.of("10/s", "500/day").withMaxInFlight(4).withPayload("{\"a\": 1}"));
    }

    @Test
    void setKeepsLearningAndTheSignalRules() {
        String rest = "'learn': true, 'signals': [{'status': 418, 'outcome': 'sleep', 'for': '9s'}]}";
        server.api().define(name, "{'limits': ['1/h'], " + rest);
        server.api().define(name + "-expected", "{'limits': ['10/s'], " + rest);

        assertThat(run("set", name, "10/s").code()).isZero();
        assertThat(resource.state().policy())
                .isEqualTo(server.node().resource(name + "-expected").state().policy());
    }

    @Test
    void setTurnsLearningOnAndOffAndDropsNoLimitUnasked() {
        resource.define(Policy.of("500/day"));

        assertThat(run("set", name, "--learn").out()).contains("500/day, learn");
        assertThat(resource.state().policy()).isEqualTo(Policy.of("500/day").withLearn(true));
        run("set", name, "--no-learn");
        assertThat(resource.state().policy()).isEqualTo(Policy.of("500/day"));
        run("set", name, "--learn", "10/s");
        assertThat(resource.state().policy()).isEqualTo(Policy.of("10/s").withLearn(true));
    }

    @Test
    void setCreatesAResourceThatLearnsWithNoRate() {
        run("set", name).assertFails(2, "--learn");

        assertThat(run("set", name, "--learn").out()).containsPattern(name + " +normal +learn +- ");
        run("set", name, "--no-learn").assertFails(1, "needs a RATE");
        assertThat(resource.state().policy()).isEqualTo(Policy.learning());
    }

    @Test
    void setBuildsATreeThatStatusShows() {
        run("set", name, "9/s");
        run("set", name + "-pool", "--pool", name + "," + name + "-spare");
        run("set", name + "-child", "2/s", "--parent", name + "-pool", "--weight", "3", "--feedback", "parent");

        assertThat(run("status", "--tree").out())
                .containsPattern("(?m)^" + name + "-pool +normal +pool of 2 .*\\R\\+- " + name + " .*\\R\\+- " + name
                        + "-child +normal +2/s, under " + name + "-pool .* 3$");
        assertThat(run("status", name + "-child").out()).containsPattern(name + "-pool +3 +parent");
        run("set", name, "--parent", name + "-child").assertFails(1, "is a cycle");
        run("set", name + "-pool", "--detach").assertFails(1, "--detach needs a RATE");

        run("set", name + "-child", "--detach");
        assertThat(server.node().resource(name + "-child").state().policy()).isEqualTo(Policy.of("2/s"));
    }

    @Test
    void sleepWakeAndResetShowWhatTheyDid() {
        resource.define(Policy.of("9/h"));
        resource.acquire(ofMinutes(1));

        assertThat(run("sleep", name, "1h").out()).containsPattern("sleeping .* until 2");
        assertThat(run("wake", name).out()).containsPattern("normal +9/h +8 ");
        assertThat(run("reset", name).out()).containsPattern("normal +9/h +9 ");
    }

    @Test
    void statusShowsResourcesAndThrottlesAndEscapesControlCharacters() {
        String hostile = "\033[2J\u009b\u202e\n$1\\";
        resource.define(Policy.of("9/h"));
        resource.report(Report.sleep(ofHours(1)).withReason(hostile).withMessage(hostile));
        Throttle throttle = server.node().throttle(name + "-in");
        throttle.define(ThrottlePolicy.of("5/min"));
        throttle.ban(hostile, ofHours(1));

        assertThat(run("status").out()).containsPattern(name + "-in +5/min");
        assertThat(List.of(
                        run("status").out(),
                        run("status", name).out(),
                        run("status", throttle.name()).out()))
                .allSatisfy(out -> assertThat(out)
                        .contains("\\u001b[2J\\u009b\\u202e\\u000a$1\\")
                        .matches("[ -~\\r\\n]*"));
        String json = run("status", name, "--json").out();
        assertThat(json.strip()).matches("[ -~]*");
        assertThat(Json.parse(json).get("reason").asText()).isEqualTo(hostile);
        assertThat(Json.parse(run("status", "--json", "--throttle").out()).findValuesAsText("name"))
                .contains(throttle.name())
                .doesNotContain(name);
    }

    @Test
    void anErrorHasAPlainMessageAndItsExitCode() {
        URI nowhere = URI.create("http://127.0.0.1:" + TestPorts.reserve());

        run("set", name, "1,500/s").assertFails(2, "1,500/s");
        run("sleep", name, "30").assertFails(2, "ambiguous");
        run("wake", name, "\033[2J").assertFails(2, "\\u001b");
        run("status", name).assertFails(1, "no resource or throttle is named");
        run("status", "--ca-cert", "pom.xml").assertFails(1, "has no PEM block");
        CommandResult.run(nowhere, "status").assertFails(1, nowhere + " takes no connection");
    }

    @Test
    void aCommandTakesItsTokenFromTheEnvironmentAndTrustsTheGivenCertificate(@TempDir Path folder) throws Exception {
        SelfSignedCertificate certificate = SelfSignedCertificate.create(folder);
        try (StubServer stub = StubServer.of(
                certificate.context(),
                (exchange, number) -> StubServer.answer(
                        exchange,
                        401,
                        "{\"detail\": \"got " + exchange.getRequestHeaders().getFirst("Authorization") + "\"}"))) {
            ProcessBuilder wake = process("wake", name, "--url", stub.url(), "--ca-cert", certificate.pem());
            wake.environment().put("PULSEGATE_ADMIN_TOKEN", "old");
            try (ChildProcess program = new ChildProcess(wake)) {
                assertThat(program.exitCode()).isEqualTo(1);
                assertThat(program.output()).isEqualTo("pulsegate: the server answered 401: got Bearer old\n");
            }
        }
    }

    @Test
    void eachCommandHasItsHelp() {
        assertThat(Main.commandLine().getSubcommands().keySet())
                .contains("serve", "status", "exec")
                .allSatisfy(
                        command -> assertThat(run(command, "--help").out()).startsWith("Usage: pulsegate " + command));
    }

    @Test
    void theJarKnowsItsVersion() {
        try (ChildProcess program = new ChildProcess(process("--version"))) {
            assertThat(program.exitCode()).isZero();
            assertThat(program.output()).matches("pulsegate \\d+\\.\\d+\\.\\d+\\S*\n");
        }
    }

    @Test
    void watchingShowsAChange() {
        resource.define(Policy.of("9/h"));
        try (ChildProcess watch = new ChildProcess(process("status", name, "--watch"))) {
            watch.awaitOutput(Pattern.compile("normal"));
            resource.sleep();
            watch.awaitOutput(Pattern.compile("until woken"));
        }
    }

    @Test
    @DisabledOnOs(OS.WINDOWS)
    void execPassesArgumentsAndTheExitCodeOnAndLoadsNoPekko(@TempDir Path folder) throws IOException {
        resource.define(Policy.of("9/h").withPayload("\"Zoë\""));
        Path classes = folder.resolve("classes.txt");
        String script = "printf '%s|' \"$@\" \"$PULSEGATE_PAYLOAD\"; exit 7";
        ProcessBuilder exec = process(
                "exec", name, "--cost", 2, "--", "sh", "-c", script, "sh", "$HOME; *", "--help", "--", "@pom.xml", "");
        exec.command().add(1, "-Xlog:class+load:file=" + classes);

        try (ChildProcess program = new ChildProcess(exec)) {
            assertThat(program.exitCode()).as(program.output()).isEqualTo(7);
            assertThat(program.output()).isEqualTo("$HOME; *|--help|--|@pom.xml||\"Zo\\u00eb\"|\n");
        }
        assertThat(resource.state().limits().get(0).remaining()).isEqualTo(7);
        assertThat(resource.state().inFlight()).isZero();
        assertThat(Files.readAllLines(classes))
                .anyMatch(line -> line.contains("PulsegateClient"))
                .noneMatch(line -> line.matches(".* (org.apache.pekko|scala|ch.qos)\\..*"));
    }

    @Test
    @DisabledOnOs(OS.WINDOWS)
    void execNamesThePoolsMember() {
        resource.define(Policy.of("9/h"));
        run("set", name + "-keys", "--pool", name);

        try (ChildProcess program =
                new ChildProcess(process("exec", name + "-keys", "--", "printenv", "PULSEGATE_MEMBER"))) {
            assertThat(program.exitCode()).as(program.output()).isZero();
            assertThat(program.output().strip()).isEqualTo(name);
        }
    }

    @Test
    @DisabledOnOs(OS.WINDOWS)
    void execHoldsItsPermitPastTheLeaseAndForwardsTermination() {
        resource.define(Policy.of("9/h").withMaxInFlight(1).withLease(ofSeconds(3)));
        String script = "trap 'exit 9' TERM; echo running; while :; do sleep 0.1; done";
        try (ChildProcess holder = new ChildProcess(process("exec", name, "--", "sh", "-c", script))) {
            holder.awaitOutput(Pattern.compile("running"));
            try (ChildProcess waiter = new ChildProcess(process("exec", name, "--", "echo", "never"))) {
                await().atMost(ofMinutes(1))
                        .during(ofSeconds(3))
                        .until(() -> resource.state().queued() == 1);
                waiter.signal("TERM");
                assertThat(waiter.exitCode()).isEqualTo(143);
                assertThat(waiter.output()).isEmpty();
            }
            holder.signal("TERM");
            assertThat(holder.exitCode()).isEqualTo(9);
        }
        assertThat(resource.state().inFlight()).isZero();
        assertThat(resource.state().totals().granted()).isEqualTo(1);
    }

    /** Makes {@code exec} the leader of a process group, with the signals that a terminal's job has. */
    private ChildProcess job(String... command) {
        resource.define(Policy.of("9/h"));
        ProcessBuilder exec = process("exec", name);
        exec.command().addAll(List.of(command));
        exec.command()
                .addAll(0, List.of(InstalledPrograms.orSkip("setsid").toString(), "env", "--default-signal=INT,QUIT"));
        return new ChildProcess(exec);
    }

    private static void signalGroup(ChildProcess job, String signal) {
        ChildProcess.run("sh", "-c", "kill -" + signal + " -" + job.pid());
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void ctrlCReachesTheProgramOnceAndSigquitPrintsNothing() {
        String script = "trap 'echo INT' INT; trap 'echo TERM; exit 9' TERM; echo running $1;"
                + " while :; do sleep 0.05; done";
        try (ChildProcess job = job("sh", "-c", script, "sh", "-h")) {
            job.awaitOutput(Pattern.compile("running"));
            Path stdout = Path.of("/proc/" + job.pid() + "/fd/1");
            await().until(() -> Files.isSameFile(stdout, Path.of("/dev/null")));
            job.signal("QUIT");
            signalGroup(job, "INT");
            job.awaitOutput(Pattern.compile("INT"));
            await().during(ofSeconds(1)).until(() -> !job.output().contains("TERM"));

            job.signal("INT");

            assertThat(job.exitCode()).isEqualTo(9);
            assertThat(job.output()).isEqualTo("running -h\nINT\nTERM\n");
        }
        assertThat(resource.state().inFlight()).isZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void ctrlCEndsAProgramThatHasLeftTheProcessGroup() {
        try (ChildProcess job = job("setsid", "sh", "-c", "echo running; exec sleep 100")) {
            job.awaitOutput(Pattern.compile("running"));
            signalGroup(job, "INT");

            assertThat(job.exitCode()).isEqualTo(143);
        }
    }

    @Test
    void aCommandThatDoesNotRunSpendsNothingAndHasItsOwnExitCode() {
        resource.define(Policy.of("1/h"));
        try (ChildProcess missing = new ChildProcess(process("exec", name, "--", "no-such-program"))) {
            assertThat(missing.exitCode()).as(missing.output()).isEqualTo(127);
        }
        resource.acquire(Duration.ZERO);
        try (ChildProcess refused =
                new ChildProcess(process("exec", name, "--wait", "1s", "--", ChildProcess.JAVA, "-version"))) {
            assertThat(refused.exitCode()).isEqualTo(75);
            assertThat(refused.output()).matches("pulsegate: a limit of .* is spent; try again in \\d+s\n");
        }
    }
}
