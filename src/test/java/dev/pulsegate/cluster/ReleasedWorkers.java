package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.client.ClientSettings;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.net.URI;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A program that runs on the jar of a release, like an application that nobody has rebuilt. It keeps some requests in
 * line, from a performer node or through the HTTP client, and prints what becomes of each.
 */
final class ReleasedWorkers {
    private static final Pattern LINE = Pattern.compile("(?m)^worker (\\S+) (\\S+) (.*)$");

    private ReleasedWorkers() {}

    /** {@code addresses} are either seeds or URLs. */
    static ChildProcess start(Path jar, String resource, List<String> addresses) {
        String classPath = jar + File.pathSeparator + Path.of("target", "test-classes");
        ChildProcess program = new ChildProcess(ChildProcess.withFastStartup(ChildProcess.java(
                "-cp", classPath, ReleasedWorkers.class.getName(), resource, String.join(",", addresses))));
        program.awaitOutput(LINE);
        return program;
    }

    static long answers(ChildProcess program) {
        return LINE.matcher(program.output()).results().count();
    }

    static void copyTo(PermitHistory history, ChildProcess program, Optional<String> queue) {
        LINE.matcher(program.output()).results().forEach(line -> {
            if (line.group(1).equals("granted")) {
                history.granted(new PermitHistory.RecordedPermit(
                        queue, Instant.parse(line.group(2)), Instant.parse(line.group(3))));
            } else {
                history.refused(line.group(3));
            }
        });
    }

    public static void main(String[] arguments) throws InterruptedException {
        String[] addresses = arguments[1].split(",");
        Pulsegate gate = addresses[0].startsWith("http")
                ? PulsegateClient.connect(
                        ClientSettings.of(Stream.of(addresses).map(URI::create).toList()))
                : PulsegateNode.join(addresses);
        IntStream.range(0, 10).forEach(i -> ask(gate.resource(arguments[0])));
        Thread.currentThread().join();
    }

    private static synchronized void ask(Resource resource) {
        Instant asked = Instant.now();
        resource.acquireAsync(ofMinutes(2)).whenComplete((permit, refusal) -> {
            if (refusal == null) {
                System.out.println("worker granted " + asked + " " + permit.grantedAt());
                resource.reportAsync(permit, Report.ok());
            } else {
                System.out.println("worker refused " + asked + " " + refusal);
            }
            ask(resource);
        });
    }
}
