package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.Request;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "exec",
        description = "Waits for a permit, runs a command with no shell, and exits as the command did.",
        sortOptions = false,
        customSynopsis = "pulsegate exec [OPTION...] NAME -- COMMAND...",
        exitCodeListHeading = "If the command does not run:%n",
        exitCodeList = {
            "75:No permit came within the wait.",
            "126:The command cannot be run.",
            "127:The command was not found."
        })
final class ExecCommand implements Callable<Integer> {
    private static final Duration RETRY_TIME = Duration.ofSeconds(3);

    @Parameters(
            index = "0",
            paramLabel = "NAME",
            converter = ArgumentConverters.ToName.class,
            description = "The resource.")
    String name = "";

    @Parameters(index = "1..*", arity = "1..*", paramLabel = "COMMAND", description = "A program and its arguments.")
    List<String> command = new ArrayList<>();

    @Option(
            names = "--wait",
            paramLabel = "DURATION",
            converter = ArgumentConverters.ToDuration.class,
            defaultValue = "${env:PULSEGATE_WAIT:-10min}",
            description = "How long to wait for the permit; 0s only tries (PULSEGATE_WAIT; default 10min).")
    Duration maxWait = Duration.ZERO;

    @Option(names = "--cost", paramLabel = "N", description = "What the command spends (default 1).")
    long cost = 1;

    @Mixin
    ConnectionOptions connection = new ConnectionOptions();

    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() {
        CommandLine commandLine = requireNonNull(spec).commandLine();
        Request request = request(commandLine);
        Pulsegate gate = connection.connect(RETRY_TIME);
        PacedProcess process = new PacedProcess(gate.resource(name), commandLine.getErr());
        CompletableFuture<OptionalInt> ended = new CompletableFuture<>();
        // After a signal, exit with the command's code. The signal's own code is used only if there is none.
        Runtime.getRuntime()
                .addShutdownHook(new Thread(
                        () -> {
                            process.terminate();
                            ended.join().ifPresent(Runtime.getRuntime()::halt);
                        },
                        "pulsegate-shutdown"));
        OptionalInt code = OptionalInt.empty();
        try (gate) {
            code = process.run(request, command);
            return code.orElse(PacedProcess.TERMINATED);
        } finally {
            ended.complete(code);
        }
    }

    private Request request(CommandLine commandLine) {
        // The JVM has put U+FFFD in place of bytes that the locale cannot decode, so the command would get other bytes.
        if (command.stream().anyMatch(argument -> argument.indexOf('\uFFFD') >= 0)) {
            throw new ParameterException(
                    commandLine, "COMMAND has characters that this locale cannot pass on; try LC_ALL=C.UTF-8");
        }
        try {
            return Request.waiting(maxWait).withCost(cost);
        } catch (IllegalArgumentException e) {
            throw new ParameterException(commandLine, "--" + e.getMessage(), e);
        }
    }
}
