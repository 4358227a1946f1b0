package dev.pulsegate.benchmark;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How long an embedded node takes to give its first permit and to close, in new JVMs with their default options. */
class StartBenchmark {
    private static final int JVMS = 5;
    private static final int NODES = 4;
    private static final Pattern TIMES = Pattern.compile("permit after (\\d+) ms, closed in (\\d+) ms");

    private record Times(long permit, long close) {}

    /** It is a class of its own so that the JVM loads nothing of the tests' libraries. */
    static final class Starter {
        public static void main(String[] arguments) {
            for (int i = 0; i < NODES; i++) {
                long began = System.nanoTime();
                PulsegateNode node = arguments[0].equals("inMemory")
                        ? PulsegateNode.inMemory()
                        : PulsegateNode.start(Path.of(arguments[1], "node-" + i));
                node.resource("api").define(Policy.of("10/s"));
                node.resource("api").tryAcquire().orElseThrow();
                long granted = System.nanoTime();
                node.close();
                System.out.printf(
                        "permit after %d ms, closed in %d ms%n",
                        (granted - began) / 1_000_000, (System.nanoTime() - granted) / 1_000_000);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"inMemory", "start"})
    void timeToTheFirstPermit(String method, @TempDir Path data) {
        List<Times> first = new ArrayList<>();
        List<Times> later = new ArrayList<>();
        for (int jvm = 0; jvm < JVMS; jvm++) {
            List<Times> times = run(method, data.resolve("jvm-" + jvm));
            assertThat(times).hasSize(NODES);
            first.add(times.get(0));
            later.addAll(times.subList(1, NODES));
        }
        print(method + ", first in its JVM", first);
        print(method + ", later", later);
    }

    private static List<Times> run(String method, Path data) {
        String classPath = ChildProcess.JAR + File.pathSeparator + ChildProcess.JAR.resolveSibling("test-classes");
        return TIMES.matcher(
                        ChildProcess.run(ChildProcess.JAVA, "-cp", classPath, Starter.class.getName(), method, data))
                .results()
                .map(found -> new Times(Long.parseLong(found.group(1)), Long.parseLong(found.group(2))))
                .toList();
    }

    private static void print(String title, List<Times> times) {
        System.out.printf(
                "%s: median %d ms to the first permit, %d ms to close%n",
                title,
                median(times.stream().map(Times::permit)),
                median(times.stream().map(Times::close)));
    }

    private static long median(Stream<Long> values) {
        List<Long> sorted = values.sorted().toList();
        return sorted.get(sorted.size() / 2);
    }
}
