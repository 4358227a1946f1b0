package dev.pulsegate.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** The Python and the packages of {@code config/python-environment.yml}, which {@code .ci/run} installs. */
public final class PythonEnvironment {
    private static final Path FOLDER = Path.of("target", "python").toAbsolutePath();

    private PythonEnvironment() {}

    /** Returns the environment's folder, and skips the test without it. */
    public static Path orSkip() {
        assumeTrue(
                Files.isExecutable(FOLDER.resolve("bin/python")),
                "run: micromamba create --prefix ./target/python --file config/python-environment.yml");
        return FOLDER;
    }

    /** A script in which {@code python} is that of an environment, and no traffic goes to a proxy or a registry. */
    public static ProcessBuilder shell(Path environment, Path directory, String script) {
        ProcessBuilder shell = new ProcessBuilder("sh", "-ec", script).directory(directory.toFile());
        var variables = shell.environment();
        variables.keySet().removeIf(name -> name.toUpperCase(Locale.ROOT).matches(".*_PROXY|PIP_.*|PYTHON.*"));
        variables.put("PATH", environment.resolve("bin") + File.pathSeparator + System.getenv("PATH"));
        variables.put("PIP_CONFIG_FILE", "/dev/null");
        variables.put("PIP_NO_CACHE_DIR", "1");
        variables.put("PIP_NO_INDEX", "1");
        // An isolated build needs a wheel of setuptools, and Python 3.10 brings one.
        variables.put(
                "PIP_FIND_LINKS",
                FOLDER.resolve("lib/python3.10/ensurepip/_bundled").toString());
        variables.put("PIP_COMPILE", "0");
        return shell;
    }
}
