package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "check-config", description = "Names each mistake in a config file, with its line. Starts nothing.")
final class CheckConfigCommand implements Callable<Integer> {
    @Spec
    @Nullable
    CommandSpec spec;

    @Parameters(paramLabel = "FILE", description = "A file for serve --config.")
    Path file = Path.of("");

    @Override
    public Integer call() {
        CommandLine command = requireNonNull(spec).commandLine();
        try {
            ConfigFile read = ConfigFile.read(file);
            command.getOut()
                    .println(file + " is valid: " + count(read.resources(), "resource") + ", "
                            + count(read.upstreams(), "upstream") + ", " + count(read.throttles(), "throttle"));
            return CommandLine.ExitCode.OK;
        } catch (IllegalArgumentException e) {
            command.getErr().println(e.getMessage());
            return CommandLine.ExitCode.SOFTWARE;
        }
    }

    private static String count(Map<String, ?> things, String noun) {
        return things.size() + " " + noun + (things.size() == 1 ? "" : "s");
    }
}
