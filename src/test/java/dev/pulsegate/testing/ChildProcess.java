package dev.pulsegate.testing;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A child process, whose output is collected. Closing it kills it. */
public final class ChildProcess implements AutoCloseable {
    public static final Path JAR = Path.of("target", "pulsegate.jar").toAbsolutePath();
    public static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    private static final Pattern READY = Pattern.compile("ready on http://[^:]+:(\\d+)");
    private static final Pattern JOIN = Pattern.compile("Performer nodes can join at (\\S+)\n");
    private static final Duration TIMEOUT = ofSeconds(120);

    private final Process process;
    private final StringBuffer output = new StringBuffer();
    private final Thread reader;

    public ChildProcess(ProcessBuilder builder) {
        try {
            process = builder.redirectErrorStream(true).start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        reader = new Thread(this::collect, "test-output");
        reader.setDaemon(true);
        reader.start();
    }

    public static ProcessBuilder command(Object... arguments) {
        return commandOf(JAR, arguments);
    }

    public static ProcessBuilder commandOf(Path jar, Object... arguments) {
        return java(Stream.concat(Stream.of("-jar", jar), Stream.of(arguments)).toArray());
    }

    /** A Java command that uses the build's class archive, which suits any class path that starts with the jar. */
    public static ProcessBuilder java(Object... arguments) {
        Stream<Object> start =
                Stream.of(JAVA, "-XX:SharedArchiveFile=" + JAR.resolveSibling("pulsegate.jsa"), "-Xlog:cds*=off");
        return new ProcessBuilder(
                Stream.concat(start, Stream.of(arguments)).map(String::valueOf).toArray(String[]::new));
    }

    public static ChildProcess pulsegate(Object... arguments) {
        return new ChildProcess(command(arguments));
    }

    /** Makes a JVM start on less CPU, so that several fit on a small machine. */
    public static ProcessBuilder withFastStartup(ProcessBuilder java) {
        java.command().addAll(1, List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
        return java;
    }

    public static void assertFailsWith(String cause, Object... arguments) {
        try (ChildProcess child = new ChildProcess(withFastStartup(command(arguments)))) {
            assertThat(child.exitCode()).as(child.output()).isNotZero();
            assertThat(child.output())
                    .startsWith("pulsegate: ")
                    .contains(cause)
                    .doesNotContain("Exception", "\tat ", "hunter2");
        }
    }

    /** Runs a command that must succeed, and returns its output. */
    public static String run(Object... command) {
        return outputOf(
                new ProcessBuilder(Stream.of(command).map(String::valueOf).toList()));
    }

    /** Like {@link #run}, for a command with a folder or an environment of its own. */
    public static String outputOf(ProcessBuilder command) {
        return new ChildProcess(command).awaitSuccess();
    }

    public static ChildProcess serve(Path data) {
        return pulsegate("serve", "--port", 0, "--data", data);
    }

    private void collect() {
        try (BufferedReader lines = process.inputReader(StandardCharsets.UTF_8)) {
            lines.lines().forEach(line -> output.append(line).append('\n'));
        } catch (IOException | UncheckedIOException e) {
            output.append("(output closed)\n");
        }
    }

    /** Waits until the server says that it is ready. */
    public ApiClient api() {
        return new ApiClient(Integer.parseInt(awaitOutput(READY).group(1)));
    }

    /** Waits until the server says where performer nodes can join it. */
    public String joinAddress() {
        return awaitOutput(JOIN).group(1);
    }

    public Matcher awaitOutput(Pattern pattern) {
        await().pollInterval(ofMillis(20))
                .atMost(TIMEOUT)
                .until(() -> pattern.matcher(output).find() || !reader.isAlive());
        Matcher found = pattern.matcher(output());
        assertThat(found.find()).as("%s in the output:%n%s", pattern, output).isTrue();
        return found;
    }

    /** Returns the output of a process that must end by itself, and succeed. It is killed if it does not end. */
    public String awaitSuccess() {
        try (this) {
            assertThat(exitCode()).as(this::output).isZero();
            return output();
        }
    }

    public int exitCode() {
        return exitCodeWithin(TIMEOUT);
    }

    public int exitCodeWithin(Duration timeout) {
        await().pollInterval(ofMillis(20)).atMost(timeout).until(() -> !process.isAlive() && !reader.isAlive());
        return process.exitValue();
    }

    public long pid() {
        return process.pid();
    }

    public String output() {
        return output.toString();
    }

    /** Sends a signal such as {@code TERM} or {@code STOP}. */
    public void signal(String name) {
        run("sh", "-c", "kill -" + name + " " + process.pid());
    }

    /** Kills the process, as {@code kill -9} does. */
    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly().onExit().join();
    }
}
