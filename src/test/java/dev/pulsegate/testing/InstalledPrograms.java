package dev.pulsegate.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds the external programs that some tests need. */
public final class InstalledPrograms {
    private InstalledPrograms() {}

    /** Finds a program on the PATH, and skips the test without it. */
    public static Path orSkip(String program) {
        Optional<Path> found = Stream.of(
                        (System.getenv("PATH") + File.pathSeparator + "/usr/sbin").split(File.pathSeparator))
                .map(bin -> Path.of(bin, program))
                .filter(Files::isExecutable)
                .findFirst();
        assumeTrue(found.isPresent(), program + " is not installed");
        return found.get();
    }
}
