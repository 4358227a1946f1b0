package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Rate;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.text.Json;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The commands that change one resource and print its new state. */
abstract class ChangeCommand implements Callable<Integer> {
    @Command(name = "set", description = "Creates a resource, or replaces its limits and keeps the rest of its policy.")
    static final class SetCommand extends ChangeCommand {
        @Parameters(
                index = "1..*",
                arity = "0..*",
                paramLabel = "RATE",
                converter = ArgumentConverters.ToRate.class,
                description = "Sliding limits that all hold together, such as 10/s 50000/day.")
        List<Rate> rates = new ArrayList<>();

        @Option(
                names = "--learn",
                negatable = true,
                description = "Whether the resource finds the upstream's limit by itself. Its limits stay ceilings."
                        + " With no RATE, it keeps those that it has.")
        @Nullable
        Boolean learn;

        @Mixin
        LinkOptions links = new LinkOptions();

        @Override
        public Integer call() {
            if (rates.isEmpty() && learn == null && links.areAbsent()) {
                throw new ParameterException(
                        requireNonNull(spec).commandLine(),
                        "Missing required parameter: 'RATE', or else --learn, --parent or --pool");
            }
            return super.call();
        }

        @Override
        ResourceState change(Pulsegate gate) {
            NameKinds.refuseThrottle(gate, name, "throttle set");
            ObjectNode policy = NameKinds.resource(gate, name)
                    .map(state -> PolicyJson.write(state.policy()))
                    .orElseGet(Json::object);
            if (!rates.isEmpty()) {
                ArrayNode limits = policy.putArray("limits");
                rates.forEach(rate -> limits.add(rate.toString()));
            }
            if (learn != null) {
                policy.put("learn", learn);
            }
            links.applyTo(policy);
            boolean limitsNothing = policy.path("limits").isEmpty()
                    && !policy.path("learn").asBoolean()
                    && Stream.of("parent", "pool", "maxInFlight").noneMatch(policy::has);
            if (limitsNothing && (learn != null || links.detach)) {
                throw new IllegalArgumentException(
                        name + " has no limits, so " + (links.detach ? "--detach" : "--no-learn") + " needs a RATE");
            }
            Resource resource = gate.resource(name);
            resource.define(PolicyJson.read(Json.parse(policy.toString())));
            return resource.state();
        }
    }

    @Command(name = "sleep", description = "Grants nothing for a while. A sleep that ends later is not shortened.")
    static final class SleepCommand extends ChangeCommand {
        @Parameters(
                index = "1",
                paramLabel = "DURATION",
                converter = ArgumentConverters.ToDuration.class,
                description = "Such as 90s or 1h30m.")
        Duration duration = Duration.ZERO;

        @Override
        ResourceState change(Pulsegate gate) {
            return gate.resource(name).sleep(duration);
        }
    }

    @Command(name = "wake", description = "Ends a resource's sleep.")
    static final class WakeCommand extends ChangeCommand {
        @Override
        ResourceState change(Pulsegate gate) {
            return gate.resource(name).wake();
        }
    }

    @Command(name = "reset", description = "Forgets what a resource has spent, and any slow-down or sleep.")
    static final class ResetCommand extends ChangeCommand {
        @Override
        ResourceState change(Pulsegate gate) {
            return gate.resource(name).reset();
        }
    }

    @Parameters(
            index = "0",
            paramLabel = "NAME",
            converter = ArgumentConverters.ToName.class,
            description = "The resource.")
    String name = "";

    @Mixin
    ConnectionOptions connection = new ConnectionOptions();

    @Spec
    @Nullable
    CommandSpec spec;

    abstract ResourceState change(Pulsegate gate);

    @Override
    public Integer call() {
        PrintWriter out = requireNonNull(spec).commandLine().getOut();
        try (Pulsegate gate = connection.connect()) {
            out.print(StateTables.overview(List.of(NameKinds.onResource(gate, name, () -> change(gate))), List.of()));
            out.flush();
        }
        return 0;
    }
}
