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

@Command(name = "status", description = "Shows all resources and throttles, or one in detail.", sortOptions = false)
final class StatusCommand implements Callable<Integer> {
    private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);
    private static final String CLEAR_SCREEN = "\033[H\033[2J";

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
        if (tree && (name != null || json || throttlesOnly)) {
            throw new CommandLine.ParameterException(
                    command, "--tree cannot be combined with NAME, --json or --throttle");
        }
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

    private String fetchStatus(Pulsegate gate) {
        if (name == null) {
            return overview(gate);
        }
        if (throttlesOnly) {
            return details(gate.throttle(name).state());
        }
        try {
            ResourceState state = gate.resource(name).state();
            return json ? line(AnswerJson.write(state)) : StateTables.details(state);
        } catch (RefusedException e) {
            if (e.reason() != Refusal.Reason.UNKNOWN_RESOURCE) {
                throw e;
            }
            return gate.throttles(name, "", 1).stream()
                    .filter(state -> state.name().equals(name))
                    .findFirst()
                    .map(this::details)
                    .orElseThrow(() -> new RefusedException(
                            e.reason(), Duration.ZERO, "no resource or throttle is named \"" + name + "\""));
        }
    }

    private String details(ThrottleState state) {
        return json ? line(ThrottleStateJson.write(state)) : StateTables.details(state);
    }

    private String overview(Pulsegate gate) {
        List<ResourceState> resources = throttlesOnly
                ? List.of()
                : allPages(after -> gate.resources("", after, ArgumentRules.MAX_PAGE), ResourceState::name);
        if (tree) {
            return resources.isEmpty()
                    ? "There are no resources." + System.lineSeparator()
                    : StateTables.tree(resources);
        }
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
            return (throttlesOnly ? "There are no throttles." : "There are no resources or throttles.")
                    + System.lineSeparator();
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
