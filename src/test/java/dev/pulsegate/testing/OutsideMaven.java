package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/**
 * Maven as a user has it after {@code mvn install}. Its local repository links to the real one for everything but
 * Pulsegate, so that the tests neither download it all again nor install into it.
 */
public record OutsideMaven(Path repository) implements AutoCloseable {
    public static final String VERSION = System.getProperty("pulsegate.version");

    /** On a fresh machine, a build first downloads its dependencies. */
    private static final Duration BUILD_TIMEOUT = Duration.ofMinutes(8);

    public static OutsideMaven withThisBuild(Path repository) throws IOException {
        Path real = Path.of(System.getProperty("maven.repository"));
        linkAllBut("dev", real, repository);
        linkAllBut("pulsegate", Files.createDirectories(real.resolve("dev")), repository.resolve("dev"));
        OutsideMaven maven = new OutsideMaven(repository);
        maven.run(
                Path.of("."),
                "mvn --quiet -Dquick install:install-file@install-client install:install-file -DpomFile=pom.xml"
                        + " -Dfile=target/pulsegate-" + VERSION + ".jar");
        return maven;
    }

    private static void linkAllBut(String left, Path from, Path to) throws IOException {
        Files.createDirectories(to);
        try (Stream<Path> entries = Files.list(from)) {
            for (Path entry : entries.filter(each -> !each.endsWith(left)).toList()) {
                Files.createSymbolicLink(to.resolve(entry.getFileName()), entry);
            }
        }
    }

    public void run(Path project, String command) {
        try (ChildProcess build = shell(project, command)) {
            assertThat(build.exitCodeWithin(BUILD_TIMEOUT)).as(build::output).isZero();
        }
    }

    /** Runs commands in which {@code mvn} uses this repository. */
    public ChildProcess shell(Path project, String commands) {
        ProcessBuilder shell = new ProcessBuilder("sh", "-ec", commands).directory(project.toFile());
        shell.environment()
                .merge("MAVEN_OPTS", " -XX:TieredStopAtLevel=1 -Dmaven.repo.local=" + repository, String::concat);
        return new ChildProcess(shell);
    }

    /** Removes the links, of which JUnit would warn as it deletes the folder. */
    @Override
    public void close() throws IOException {
        try (Stream<Path> entries = Files.walk(repository, 2)) {
            for (Path link : entries.filter(Files::isSymbolicLink).toList()) {
                Files.delete(link);
            }
        }
    }
}
