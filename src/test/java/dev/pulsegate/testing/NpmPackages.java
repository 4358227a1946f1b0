package dev.pulsegate.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** The packages of {@code src/test/js}, which are installed once for all the tests that need them. */
public final class NpmPackages {
    public static final Path FOLDER = Path.of("src", "test", "js");

    private static boolean installed;

    private NpmPackages() {}

    /** Returns the {@code node_modules} folder, and skips the test without npm. */
    public static synchronized Path install() {
        if (!installed) {
            ChildProcess.run(
                    InstalledPrograms.orSkip("npm"),
                    "ci",
                    "--prefix",
                    FOLDER,
                    "--prefer-offline",
                    "--no-audit",
                    "--no-fund");
            installed = true;
        }
        return FOLDER.resolve("node_modules").toAbsolutePath();
    }

    /** Copies the files of the source folders into a project that has the packages, as a user's own would. */
    public static void createProject(Path project, Path... sources) throws IOException {
        Files.createSymbolicLink(project.resolve("node_modules"), install());
        for (Path source : sources) {
            try (Stream<Path> files = Files.list(source)) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    Files.copy(file, project.resolve(file.getFileName()));
                }
            }
        }
    }
}
