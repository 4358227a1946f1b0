package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Pulsegate;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "delete", description = "Deletes a resource or a template, and refuses the requests that wait for it.")
final class DeleteCommand implements Callable<Integer> {
    @Parameters(paramLabel = "NAME", converter = ArgumentConverters.ToName.class, description = "The resource.")
    String name = "";

    @Mixin
    ConnectionOptions connection = new ConnectionOptions();

    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() {
        try (Pulsegate gate = connection.connect()) {
            NameKinds.refuseThrottle(gate, name, "throttle delete");
            gate.resource(name).delete();
        }
        requireNonNull(spec).commandLine().getOut().println("Deleted " + name + ".");
        return 0;
    }
}
