package dev.pulsegate.internal.edge.cli;

import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Runs a coordinator and its HTTP API.", sortOptions = false)
final class ServeCommand implements Callable<Integer> {
    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "Policies to apply at start, and upstreams, in HOCON or JSON (PULSEGATE_CONFIG).")
    @EnvironmentDefault("PULSEGATE_CONFIG")
    @Nullable
    Path config;

    @Mixin
    ServerLauncher server = new ServerLauncher();

    @Override
    public Integer call() {
        server.run(config == null ? ConfigFile.NONE : ConfigFile.read(config), "listen in the config file");
        return 0;
    }
}
