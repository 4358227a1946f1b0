package dev.pulsegate.benchmark;

import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Starts the other JVMs of a benchmark. */
final class Launcher {
    private Launcher() {}

    static ChildProcess main(Class<?> main, Object... arguments) {
        String classPath = ChildProcess.JAR + File.pathSeparator + Path.of("target", "test-classes");
        return new ChildProcess(
                ChildProcess.java(Stream.concat(Stream.of("-cp", classPath, main.getName()), Stream.of(arguments))
                        .toArray()));
    }

    /** Goes through {@code bin/pulsegate}, so that the server has the JVM options that users get. */
    static ChildProcess serve(Object... options) {
        return new ChildProcess(
                new ProcessBuilder(Stream.concat(Stream.of("bin/pulsegate", "serve", "--port", 0), Stream.of(options))
                        .map(String::valueOf)
                        .toList()));
    }
}
