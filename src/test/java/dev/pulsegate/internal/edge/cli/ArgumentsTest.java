package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.pulsegate.internal.common.text.Durations;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** What the commands make of their arguments and variables, before they run. */
class ArgumentsTest {
    private static CommandLine parse(Map<String, String> environment, String line) {
        String[] arguments = line.split(" ");
        List<CommandLine> commands = Main.commandLine(arguments)
                .setDefaultValueProvider(new EnvironmentDefault.VariableReader(environment))
                .parseArgs(arguments)
                .asCommandLineList();
        return commands.get(commands.size() - 1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            exec api df -h                      | 10min | df -h
            exec api df --version --wait 5s     | 10min | df --version --wait 5s
            exec api git checkout -- file       | 10min | git checkout -- file
            exec api -- df -h                   | 10min | df -h
            exec -- api df -h                   | 10min | df -h
            exec api -- -odd -- x               | 10min | -odd -- x
            exec api --wait 5s -- df -h         | 5s    | df -h
            exec api --wait=5s df -h            | 5s    | df -h
            exec --wait 5s api --cost 2 -- true | 5s    | true
            """)
    void allThatFollowsTheProgramsNameIsTheProgramsOwn(String line, String wait, String program) {
        CommandLine parsed = parse(Map.of(), line);
        ExecCommand exec = parsed.getCommand();

        assertThat(parsed.isUsageHelpRequested()).isFalse();
        assertThat(exec.name).isEqualTo("api");
        assertThat(exec.maxWait).isEqualTo(Durations.parse(wait));
        assertThat(exec.command).containsExactly(program.split(" "));
    }

    @ParameterizedTest
    @ValueSource(strings = {"exec api", "exec api --", "exec api --wiat 5s -- df", "throttle"})
    void aMissingProgramOrAMisspeltOptionIsAUsageError(String line) {
        assertThatExceptionOfType(ParameterException.class).isThrownBy(() -> {
            new CommandLine.RunLast().execute(Main.commandLine().parseArgs(line.split(" ")));
        });
    }

    @Test
    void anOptionBeatsAVariableWhichBeatsTheDefault() {
        Map<String, String> environment = Map.of("PULSEGATE_WAIT", "3s", "PULSEGATE_URL", "a:1,b:2");
        ExecCommand exec = parse(environment, "exec api df").getCommand();
        ExecCommand withOptions =
                parse(environment, "exec api --wait 4s --url c:3 df").getCommand();

        assertThat(exec.maxWait).hasSeconds(3);
        assertThat(exec.connection.urls).containsExactly("a:1", "b:2");
        assertThat(withOptions.maxWait).hasSeconds(4);
        assertThat(withOptions.connection.urls).containsExactly("c:3");
    }

    @ParameterizedTest
    @ValueSource(strings = {"serve", "proxy http://127.0.0.1", "exec api df", "throttle status"})
    void anEmptyVariableCountsAsUnset(String line) {
        CommandLine unset = parse(Map.of(), line);
        Map<String, String> empty = Stream.of(unset.getUsageMessage().split("\\W+"))
                .filter(word -> word.startsWith("PULSEGATE_"))
                .distinct()
                .collect(Collectors.toMap(variable -> variable, variable -> ""));

        assertThat(empty).isNotEmpty();
        assertThat(values(parse(empty, line))).isEqualTo(values(unset));
        assertThat(unset.getCommandSpec().options())
                .as("picocli's own lookup takes an empty variable for a value")
                .noneMatch(option -> option.userObject() instanceof Field field
                        && field.getAnnotation(Option.class).defaultValue().contains("${"));
    }

    private static List<String> values(CommandLine command) {
        return command.getCommandSpec().options().stream()
                .map(option -> option.longestName() + "=" + option.getValue())
                .toList();
    }
}
