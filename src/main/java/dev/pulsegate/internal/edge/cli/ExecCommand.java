package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.Request;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Stack;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "exec",
        description = "Waits for a permit, runs a command with no shell, and exits as the command did.",
        sortOptions = false,
        customSynopsis = "pulsegate exec [OPTION...] NAME [--] COMMAND...",
        exitCodeListHeading = "If the command does not run:%n",
        exitCodeList = {
            "75:No permit came within the wait.",
            "126:The command cannot be run.",
            "127:The command was not found."
        })
final class ExecCommand implements Callable<Integer> {
    private static final Duration RETRY_TIME = Duration.ofSeconds(3);

    /** Takes all that follows the program's name, so that the {@code -h} of {@code df -h} is the program's. */
    static final class RestOfLine implements CommandLine.IParameterConsumer {
        @Override
        @SuppressWarnings("JdkObsolete") // The Stack is picocli's.
        public void consumeParameters(Stack<String> arguments, ArgSpec parameter, CommandSpec command) {
            List<String> rest = new ArrayList<>();
            while (!arguments.isEmpty()) {
                rest.add(arguments.pop());
            }
            parameter.setValue(rest);
        }
    }

    @Parameters(
            index = "0",
            paramLabel = "NAME",
            converter = ArgumentConverters.ToName.class,
            description = "The resource.")
    String name = "";

    @Parameters(
            index = "1..*",
            arity = "1..*",
            paramLabel = "COMMAND",
            parameterConsumer = RestOfLine.class,
            description = "A program and its arguments. Options of exec go before it.")
    List<String> command = new ArrayList<>();

    @Option(
            names = "--wait",
            paramLabel = "DURATION",
            converter = ArgumentConverters.ToDuration.class,
            defaultValue = "10min",
            description = "How long to wait for the permit; 0s only tries (PULSEGATE_WAIT; default 10min).")
    @EnvironmentDefault("PULSEGATE_WAIT")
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
        try (Pulsegate gate = connection.connect(RETRY_TIME)) {
            PacedProcess process = new PacedProcess(gate.resource(name), commandLine.getErr());
            StopSignals.handle(process::onSignal);
            return NameKinds.onResource(gate, name, () -> process.run(request, command));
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
