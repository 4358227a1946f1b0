package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Rate;
import dev.pulsegate.Throttle;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The commands that change one throttle, or one of its keys, and say what they did. */
abstract class ThrottleChangeCommand implements Callable<Integer> {
    @Command(name = "set", description = "Creates a throttle, or replaces its limits and keeps the rest of its policy.")
    static final class SetThrottleCommand extends ThrottleChangeCommand {
        @Parameters(
                index = "1..*",
                arity = "1..*",
                paramLabel = "RATE",
                converter = ArgumentConverters.ToRate.class,
                description = "Sliding limits that all hold for each key, such as 5/min 20/h.")
        List<Rate> rates = new ArrayList<>();

        @Override
        String change(Pulsegate gate) {
            NameKinds.refuseResource(gate, name, "set");
            ObjectNode policy = NameKinds.throttle(gate, name)
                    .map(state -> ThrottlePolicyJson.write(state.policy()))
                    .orElseGet(Json::object);
            policy.remove("unlimited");
            ArrayNode limits = policy.putArray("limits");
            rates.forEach(rate -> limits.add(rate.toString()));
            if (policy.findValue("initial") == null) {
                policy.remove("remember"); // It applied only to a bucket that has just been replaced.
            }
            Throttle throttle = gate.throttle(name);
            throttle.define(ThrottlePolicyJson.read(Json.parse(policy.toString())));
            return StateTables.overview(List.of(), List.of(throttle.state()));
        }
    }

    @Command(name = "delete", description = "Deletes a throttle, with its counts and bans.")
    static final class DeleteThrottleCommand extends ThrottleChangeCommand {
        @Override
        String change(Pulsegate gate) {
            NameKinds.refuseResource(gate, name, "delete");
            gate.throttle(name).delete();
            return "Deleted the throttle " + name + "." + System.lineSeparator();
        }
    }

    abstract static class KeyCommand extends ThrottleChangeCommand {
        @Parameters(
                index = "1",
                paramLabel = "KEY",
                converter = ArgumentConverters.ToKey.class,
                description = "The caller's key. If it may begin with a dash, put -- before it.")
        String key = "";

        /** Returns a sentence that says what was done. */
        abstract String changeKey(Throttle throttle);

        @Override
        String change(Pulsegate gate) {
            NameKinds.refuseResource(gate, name, "status");
            return TerminalText.plain(changeKey(gate.throttle(name))) + System.lineSeparator();
        }
    }

    @Command(name = "ban", description = "Refuses a key for a while.")
    static final class BanCommand extends KeyCommand {
        @Parameters(
                index = "2",
                paramLabel = "DURATION",
                converter = ArgumentConverters.ToDuration.class,
                description = "Such as 90s or 1h30m.")
        Duration duration = Duration.ZERO;

        @Override
        String changeKey(Throttle throttle) {
            throttle.ban(key, duration);
            return "Banned \"" + key + "\" for " + Durations.format(duration) + ".";
        }
    }

    @Command(name = "unban", description = "Lifts a key's ban, and keeps its count.")
    static final class UnbanCommand extends KeyCommand {
        @Override
        String changeKey(Throttle throttle) {
            throttle.liftBan(key);
            return "Lifted any ban on \"" + key + "\".";
        }
    }

    @Command(name = "clear", description = "Forgets a key's count and all of its bans.")
    static final class ClearCommand extends KeyCommand {
        @Override
        String changeKey(Throttle throttle) {
            throttle.clear(key);
            return "Cleared \"" + key + "\".";
        }
    }

    @Parameters(
            index = "0",
            paramLabel = "NAME",
            converter = ArgumentConverters.ToThrottleName.class,
            description = "The throttle.")
    String name = "";

    @Mixin
    ConnectionOptions connection = new ConnectionOptions();

    @Spec
    @Nullable
    CommandSpec spec;

    /** Returns the lines to print. */
    abstract String change(Pulsegate gate);

    @Override
    public Integer call() {
        PrintWriter out = requireNonNull(spec).commandLine().getOut();
        try (Pulsegate gate = connection.connect()) {
            out.print(change(gate));
            out.flush();
        }
        return 0;
    }
}
