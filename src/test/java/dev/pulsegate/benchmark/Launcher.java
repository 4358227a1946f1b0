package dev.pulsegate.benchmark;

import dev.pulsegate.testing.ChildProcess;
import java.util.stream.Stream;

/** Starts a server through {@code bin/pulsegate}, so that it is measured with the JVM options that users get. */
final class Launcher {
    private Launcher() {}

    static ChildProcess serve(Object... options) {
        return new ChildProcess(
                new ProcessBuilder(Stream.concat(Stream.of("bin/pulsegate", "serve", "--port", 0), Stream.of(options))
                        .map(String::valueOf)
                        .toList()));
    }
}
