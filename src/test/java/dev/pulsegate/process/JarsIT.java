package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.DocsPage;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.OutsideMaven;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JarsIT {
    @Test
    void onlyTheRunnableJarHasTheServersSettings() throws IOException {
        Path library;
        try (Stream<Path> files = Files.list(ChildProcess.JAR.getParent())) {
            library = files.filter(file -> file.getFileName().toString().matches("pulsegate-[\\d.]+\\.jar"))
                    .findFirst()
                    .orElseThrow();
        }
        assertThat(namesIn(library)).contains("reference.conf").doesNotContain("application.conf", "logback.xml");
        assertThat(namesIn(ChildProcess.JAR)).contains("reference.conf", "application.conf", "logback.xml");
    }

    @Test
    void aCopyOfTheRunnableJarServesFromAnEmptyFolder(@TempDir Path folder) throws IOException {
        Files.copy(ChildProcess.JAR, folder.resolve("copy.jar"));
        try (ChildProcess server =
                new ChildProcess(new ProcessBuilder(ChildProcess.JAVA, "-jar", "copy.jar", "serve", "--port", "0")
                        .directory(folder.toFile()))) {
            server.api().define("api", "{'limits': ['1/s']}");

            assertThat(server.api().post("api/permits", "").status()).isEqualTo(200);
            assertThat(folder.resolve("pulsegate-data")).isNotEmptyDirectory();
            assertThat(server.output()).doesNotContain("WARN");
        }
    }

    /** Two classes need more, and are loaded only by an application that has the whole library or Pekko HTTP. */
    @Test
    void theClientJarHoldsEveryClassOfPulsegateThatItNeeds() throws IOException {
        Path client = ChildProcess.JAR.resolveSibling("pulsegate-client-" + OutsideMaven.VERSION + ".jar");
        List<String> held = namesIn(client);
        try (JarFile jar = new JarFile(client.toFile())) {
            assertThat(new ClassFileImporter()
                            .importJar(jar).stream()
                                    .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                                    .filter(use ->
                                            isMissing(use.getTargetClass().getBaseComponentType(), held))
                                    .map(use -> use.getOriginClass().getName().replaceAll(".*\\.|\\$.*", "")))
                    .containsOnly("EmbeddedNodes", "ThrottleDirective");
        }
    }

    private static boolean isMissing(JavaClass type, List<String> held) {
        return type.getName().startsWith("dev.pulsegate.")
                ? !held.contains(type.getName().replace('.', '/') + ".class")
                : type.getName().matches("(org.apache.pekko|scala|com.typesafe|org.h2|org.postgresql)\\..*");
    }

    @Test
    void aProjectOutsideTheCheckoutIsPacedWithSixSmallJars(@TempDir Path folder) throws IOException {
        DocsPage page = DocsPage.named("client.md");
        try (InProcessServer server = InProcessServer.start(folder.resolve("data"))) {
            Path project = folder.resolve("project");
            page.with("http://127.0.0.1:8710", server.url().toString()).saveFilesIn(project);

            try (OutsideMaven maven = OutsideMaven.withThisBuild(folder.resolve("repository"))) {
                String commands = page.labelled("run").get("project");
                assertThat(maven.shell(project, commands).awaitSuccess()).contains("call 3: status 200");
            }

            assertThat(server.api().get("partner").number("totals/granted")).isEqualTo(3);
            List<File> jars =
                    List.of(project.resolve("target/dependency").toFile().listFiles());
            assertThat(jars).hasSizeLessThanOrEqualTo(6);
            assertThat(jars.stream().mapToLong(File::length).sum()).isLessThanOrEqualTo(5_000_000);
        }
    }

    private static List<String> namesIn(Path jar) throws IOException {
        try (JarFile file = new JarFile(jar.toFile())) {
            return file.stream().map(entry -> entry.getName()).toList();
        }
    }
}
