package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.edge.demo.Demo;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(name = "demo", description = "Runs the same workers against a rate-limited API without and with Pulsegate.")
final class DemoCommand implements Callable<Integer> {
    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() throws IOException, InterruptedException {
        // The demo prints each change of mode itself. Logging has not started yet, and reads this when it does.
        System.setProperty("PULSEGATE_LOG_LEVEL", "WARN");
        new Demo(requireNonNull(spec).commandLine().getOut()).run();
        return 0;
    }
}
