package dev.pulsegate.clients;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.InstalledPrograms;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.Consumer;

/** A {@link Driver} that is a program of its own. What it writes to its standard error goes to the test's. */
final class ProcessDriver implements Driver {
    private final Process process;
    private final PrintWriter commands;

    private ProcessDriver(ProcessBuilder program, Consumer<JsonNode> answers) {
        try {
            process = program.start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        commands = new PrintWriter(process.outputWriter(UTF_8), true);
        inBackground(() -> process.inputReader(UTF_8).lines().map(Json::parse).forEach(answers));
        inBackground(() -> process.errorReader(UTF_8).lines().forEach(System.err::println));
    }

    /** The program is looked up on the PATH, and runs at the top of the repository. */
    static Factory of(String program, String... arguments) {
        return answers -> {
            ProcessBuilder command =
                    new ProcessBuilder(InstalledPrograms.orSkip(program).toString());
            command.command().addAll(List.of(arguments));
            return new ProcessDriver(command, answers);
        };
    }

    private static void inBackground(Runnable reader) {
        Thread thread = new Thread(reader, "test-driver");
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void send(JsonNode command) {
        commands.println(command);
    }

    /** The handle leaves the streams open, so their readers come to an orderly end. */
    @Override
    public void close() {
        process.toHandle().destroyForcibly();
        process.onExit().join();
    }
}
