package dev.pulsegate.node;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node in a JVM that belongs to an application, which has no Micrometer and chooses its own H2. */
class EmbeddingIT {
    /** The optional dependencies, and the largest of the tests' own, which would only slow a JVM's start. */
    private static final Pattern LEFT_OUT = Pattern.compile(
            "micrometer|prometheus|picocli|spring|selenium|netty|jetty|tomcat|zonky|junit|opentelemetry");

    private static final String H2 = "h2database";

    @TempDir
    Path folder;

    private static Stream<String> libraries() {
        return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
                .filter(LEFT_OUT.asPredicate().negate());
    }

    private static String classPath(Stream<String> entries) {
        return entries.collect(Collectors.joining(File.pathSeparator));
    }

    /** The build copies these jars, whose names match the pattern. */
    private static String classPathWith(String otherVersions) throws IOException {
        try (Stream<Path> jars = Files.list(ChildProcess.JAR.resolveSibling("other-versions"))) {
            return classPath(Stream.concat(
                    libraries().filter(entry -> !entry.contains(H2)),
                    jars.filter(jar -> jar.getFileName().toString().matches("(" + otherVersions + ")\\.jar"))
                            .map(Path::toString)));
        }
    }

    private ChildProcess application(String classPath, Object... arguments) {
        return new ChildProcess(command(EmbeddingApplication.class, classPath, arguments));
    }

    private ProcessBuilder command(Class<?> main, String classPath, Object... arguments) {
        Stream<Object> java = Stream.of(
                ChildProcess.JAVA,
                "--add-opens=java.base/java.lang=ALL-UNNAMED",
                "-Djava.io.tmpdir=" + folder,
                "-cp",
                classPath,
                main.getName());
        ProcessBuilder command = new ProcessBuilder(
                Stream.concat(java, Stream.of(arguments)).map(String::valueOf).toArray(String[]::new));
        return ChildProcess.withFastStartup(command).directory(folder.toFile());
    }

    @Test
    void nodesAddNoShutdownHookAndServeInsideTheApplicationsUntilItClosesThem() {
        try (ChildProcess application = application(classPath(libraries()), "drain", folder)) {
            assertThat(application
                            .awaitOutput(Pattern.compile("hooks added: (.*)\n"))
                            .group(1))
                    .isEqualTo("[]");
            application.signal("TERM");

            assertThat(application.exitCode()).isEqualTo(143);
            assertThat(application.output()).contains("still ready: true", "closed");
        }
        // After a crash, some permits that nobody got would count as spent too.
        try (PulsegateNode next = PulsegateNode.start(folder)) {
            assertThat(next.resource("quota").state().limits().get(0).remaining())
                    .isEqualTo(9993);
        }
    }

    @Test
    void nodesWorkInAClassLoaderOfTheirOwnAndLeaveNoThreadThatKeepsTheJvmAlive() {
        String launcher = classPath(libraries().filter(entry -> entry.endsWith("test-classes")));
        ProcessBuilder command = command(NestedLauncher.class, launcher, classPath(libraries()), "start", folder);

        assertThat(ChildProcess.outputOf(command)).contains("granted by api");
    }

    @ParameterizedTest
    @ValueSource(strings = {"2.3.232", "2.5.252"})
    void anotherH2IsRefusedBeforeAnyFileIsTouched(String version) throws IOException {
        Matcher inPom = Pattern.compile("<artifactId>h2</artifactId>.*?<version>(.*?)</version>", Pattern.DOTALL)
                .matcher(Files.readString(Path.of("pom.xml")));
        assertThat(inPom.find()).isTrue();

        try (ChildProcess application = application(classPathWith("h2-" + version), "start", folder.resolve("data"))) {
            assertThat(application.exitCode()).isOne();
            assertThat(application.output())
                    .contains(
                            "the class path has H2 " + version,
                            "<h2.version>" + inPom.group(1) + "</h2.version>",
                            "com.h2database:h2:" + inPom.group(1));
            assertThat(folder).isEmptyDirectory();
        }
    }

    @Test
    void aNodeInMemoryWritesNoFileAndWorksWithSpringBootsVersionsOfLibraries() throws IOException {
        String classPath = classPathWith("h2-2.3.232|micrometer-.*|jackson-.*");

        String output = ChildProcess.outputOf(command(OtherVersionsApplication.class, classPath));

        assertThat(output).contains("counted 1.0");
        List<String> json = output.lines().filter(line -> line.startsWith("{")).toList();
        assertThat(json).hasSize(2).containsOnly(json.get(0));
        assertThat(json.get(1)).contains("\"payload\":{\"region\":[1.50,null]}");
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void anEmptyVariableLeavesTheEarlierValueInAnApplicationsOwnSystem() throws IOException {
        Files.writeString(folder.resolve("application.conf"), """
                pulsegate.max-pending = 500
                pulsegate.max-pending = ${?PULSEGATE_MAX_PENDING}
                pulsegate.db = ${?PULSEGATE_DB}""");
        String classPath = classPath(Stream.concat(Stream.of(folder.toString()), libraries()));
        ProcessBuilder command = command(EmbeddingApplication.class, classPath, "settings");
        command.environment().putAll(Map.of("PULSEGATE_MAX_PENDING", "", "PULSEGATE_DB", ""));

        assertThat(ChildProcess.outputOf(command)).contains("max-pending 500, db false");
    }

    @Test
    void aPerformerNodeNeedsNoH2() {
        String withoutH2 = classPath(libraries().filter(entry -> !entry.contains(H2)));
        try (PulsegateNode node = PulsegateNode.start(folder);
                ChildProcess application = application(withoutH2, "join", EmbeddingApplication.addressOf(node))) {
            assertThat(application.awaitSuccess()).contains("granted by api");
        }
    }
}
