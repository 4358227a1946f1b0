package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A released version of Pulsegate, built from the repository's own history. */
public record Release(String version, String commit) {
    public static final Release FIRST = new Release("0.1.0", "3c91d86fe6223ad370df6265a374a827152ebc38");

    /** Its runnable jar, which is built once and then kept in {@code target/releases}. */
    public Path jar() {
        Path jar =
                Path.of("target", "releases", "pulsegate-" + version + ".jar").toAbsolutePath();
        try {
            if (!Files.exists(jar)) {
                build(jar);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return jar;
    }

    private void build(Path jar) throws IOException {
        Path source = Files.createDirectories(jar.resolveSibling(version));
        Path archive = source.resolve("source.tar");
        try (ChildProcess git =
                new ChildProcess(new ProcessBuilder("git", "archive", "--output", archive.toString(), commit))) {
            assertThat(git.exitCode())
                    .withFailMessage(() -> "Release " + version + " cannot be built, because the commit " + commit
                            + " is not in this checkout's history. Clone the repository whole, or run"
                            + " git fetch --unshallow. Git says: " + git.output())
                    .isZero();
        }
        ChildProcess.run("tar", "-xf", archive, "-C", source);
        ChildProcess.run(
                "mvn",
                "--batch-mode",
                "--quiet",
                "--file",
                source.resolve("pom.xml"),
                "package",
                "-Dquick",
                "-Dmaven.test.skip",
                "-Dexec.skip");
        Files.move(source.resolve("target/pulsegate.jar"), jar);
    }
}
