package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ChildProcess;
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

    private static List<String> namesIn(Path jar) throws IOException {
        try (JarFile file = new JarFile(jar.toFile())) {
            return file.stream().map(entry -> entry.getName()).toList();
        }
    }
}
