package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;

import dev.pulsegate.Resource;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** A performer node in a JVM of its own, with a few workers in line who do nothing with their permits. */
final class IdleWorkers {
    private IdleWorkers() {}

    static ChildProcess start(String resource, List<String> seeds) {
        String classPath = ChildProcess.JAR + File.pathSeparator + Path.of("target", "test-classes");
        ProcessBuilder java =
                ChildProcess.java("-cp", classPath, IdleWorkers.class.getName(), resource, String.join(",", seeds));
        ChildProcess program = new ChildProcess(ChildProcess.withFastStartup(java));
        program.awaitOutput(Pattern.compile("in line"));
        return program;
    }

    public static void main(String[] arguments) {
        Resource resource = PulsegateNode.join(arguments[1].split(",")).resource(arguments[0]);
        IntStream.range(0, 5).forEach(i -> ask(resource));
        System.out.println("in line");
    }

    private static void ask(Resource resource) {
        resource.acquireAsync(ofMinutes(5)).whenComplete((permit, refusal) -> ask(resource));
    }
}
