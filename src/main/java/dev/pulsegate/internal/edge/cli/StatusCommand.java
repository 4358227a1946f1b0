package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.json.ThrottleStateJson;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.text.Json;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The commands that show state, once or every second. */
abstract class StatusCommand implements Callable<Integer> {
    private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);
    private static final String CLEAR_SCREEN = "\033[H\033[2J";

    @Command(name = "status", description = "Shows all resources and throttles, or one in detail.", sortOptions = false)
    static final class GeneralStatusCommand extends StatusCommand {
        @Parameters(
                arity = "0..1",
                paramLabel = "NAME",
                converter = ArgumentConverters.ToName.class,
                description = "A resource or, if no resource has that name, a throttle.")
        @Nullable
        String name;

        @Option(names = "--throttle", description = "Looks at throttles only.")
        boolean throttlesOnly;

        @Option(
                names = "--tree",
                description = "Shows the resources with children and members under their parents and pools.")
        boolean tree;

        @Override
        public Integer call() throws InterruptedException {
            if (tree && (name != null || json || throttlesOnly)) {
                throw new CommandLine.ParameterException(
                        requireNonNull(spec).commandLine(),
                        "--tree cannot be combined with NAME, --json or --throttle");
            }
            return super.call();
        }

        @Override
        String fetchStatus(Pulsegate gate) {
            if (throttlesOnly) {
                return throttleStatus(gate, name);
            }
            if (name != null) {
                return resourceOrThrottle(gate, name);
            }
            List<ResourceState> resources =
                    allPages(after -> gate.resources("", after, ArgumentRules.MAX_PAGE), ResourceState::name);
            if (tree) {
                return resources.isEmpty()
                        ? "There are no resources." + System.lineSeparator()
                        : StateTables.tree(resources);
            }
            return overview(gate, resources, "There are no resources or throttles.");
        }

        private String resourceOrThrottle(Pulsegate gate, String name) {
            Optional<ResourceState> resource = NameKinds.resource(gate, name);
            if (resource.isPresent()) {
                return json ? line(AnswerJson.write(resource.get())) : StateTables.details(resource.get());
            }
            ThrottleState throttle = NameKinds.throttle(gate, name)
                    .orElseThrow(() -> new RefusedException(
                            Refusal.Reason.UNKNOWN_RESOURCE,
                            Duration.ZERO,
                            "no resource or throttle is named \"" + name + "\""));
            if (!json && !watch) {
                requireNonNull(spec)
                        .commandLine()
                        .getErr()
                        .println("pulsegate: " + name + " is a throttle; its commands are under 'pulsegate throttle'");
            }
            return details(throttle);
        }
    }

    @Command(name = "status", description = "Shows all throttles, or one in detail.", sortOptions = false)
    static final class ThrottleStatusCommand extends StatusCommand {
        @Parameters(
                arity = "0..1",
                paramLabel = "NAME",
                converter = ArgumentConverters.ToThrottleName.class,
                description = "The throttle.")
        @Nullable
        String name;

        @Override
        String fetchStatus(Pulsegate gate) {
            return throttleStatus(gate, name);
        }
    }

    @Option(names = "--json", description = "Prints one line of JSON in place of a table.")
    boolean json;

    @Option(names = "--watch", description = "Looks again every second, until it is interrupted.")
    boolean watch;

    @Mixin
    ConnectionOptions connection = new ConnectionOptions();

    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() throws InterruptedException {
        CommandLine command = requireNonNull(spec).commandLine();
        try (Pulsegate gate = connection.connect()) {
            // The first fetch is outside the loop, so that a wrong name, URL or token also ends --watch.
            show(command.getOut(), fetchStatus(gate));
            // Java ignores SIGPIPE, so a closed pipe shows only as an error on the stream.
            while (watch && !System.out.checkError()) {
                Thread.sleep(WATCH_INTERVAL.toMillis());
                try {
                    show(command.getOut(), fetchStatus(gate));
                } catch (RefusedException e) {
                    show(command.getErr(), "pulsegate: " + TerminalText.lines(e.getMessage()) + System.lineSeparator());
                }
            }
        }
        return 0;
    }

    private void show(PrintWriter out, String text) {
        boolean frames = watch && !json;
        boolean redrawn = frames && Ansi.AUTO.enabled();
        out.print((redrawn ? CLEAR_SCREEN : "") + text + (frames && !redrawn ? System.lineSeparator() : ""));
        out.flush();
    }

    abstract String fetchStatus(Pulsegate gate);

    final String throttleStatus(Pulsegate gate, @Nullable String name) {
        if (name == null) {
            return overview(gate, List.of(), "There are no throttles.");
        }
        return details(NameKinds.throttle(gate, name).orElseThrow(() -> {
            String resource = NameKinds.resource(gate, name).isPresent()
                    ? "; for the resource, use 'pulsegate status " + name + "'"
                    : "";
            return new RefusedException(
                    Refusal.Reason.UNKNOWN_THROTTLE, Duration.ZERO, "no throttle is named \"" + name + "\"" + resource);
        }));
    }

    final String details(ThrottleState state) {
        return json ? line(ThrottleStateJson.write(state)) : StateTables.details(state);
    }

    final String overview(Pulsegate gate, List<ResourceState> resources, String whenEmpty) {
        List<ThrottleState> throttles =
                allPages(after -> gate.throttles("", after, ArgumentRules.MAX_PAGE), ThrottleState::name);
        if (json) {
            ObjectNode both = Json.object();
            both.putArray("resources")
                    .addAll(resources.stream().map(AnswerJson::write).toList());
            both.putArray("throttles")
                    .addAll(throttles.stream().map(ThrottleStateJson::write).toList());
            return line(both);
        }
        if (resources.isEmpty() && throttles.isEmpty()) {
            return whenEmpty + System.lineSeparator();
        }
        return StateTables.overview(resources, throttles);
    }

    private static <S> List<S> allPages(Function<String, List<S>> pageAfter, Function<S, String> name) {
        List<S> page = pageAfter.apply("");
        List<S> all = new ArrayList<>(page);
        while (page.size() == ArgumentRules.MAX_PAGE) {
            page = pageAfter.apply(name.apply(page.get(page.size() - 1)));
            all.addAll(page);
        }
        return all;
    }

    private static String line(JsonNode json) {
        return TerminalText.json(new String(Json.bytes(json), StandardCharsets.UTF_8)) + System.lineSeparator();
    }
}
