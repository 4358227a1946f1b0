package dev.pulsegate.internal.edge.cli;

import com.typesafe.config.ConfigException;
import dev.pulsegate.RefusedException;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code pulsegate} command. It exits with 2 for wrong arguments and 1 for any other failure. */
@Command(
        name = "pulsegate",
        description = "Shares a rate limit between many workers, first come, first served.",
        mixinStandardHelpOptions = true,
        versionProvider = Main.Version.class,
        scope = ScopeType.INHERIT)
public final class Main {
    private static final List<Class<?>> COMMANDS = List.of(
            ServeCommand.class,
            ProxyCommand.class,
            CheckConfigCommand.class,
            DemoCommand.class,
            StatusCommand.GeneralStatusCommand.class,
            ChangeCommand.SetCommand.class,
            ChangeCommand.SleepCommand.class,
            ChangeCommand.WakeCommand.class,
            ChangeCommand.ResetCommand.class,
            DeleteCommand.class,
            ThrottleCommand.class,
            ExecCommand.class);

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"pulsegate " + Main.class.getPackage().getImplementationVersion()};
        }
    }

    private Main() {}

    public static void main(String[] args) {
        System.exit(run(args));
    }

    static int run(String... args) {
        int exitCode = commandLine(args).execute(args);
        stopHttpSelectors();
        return exitCode;
    }

    /**
     * An exiting JVM waits 300 ms for any thread that is in native code. The selector of the JDK's HttpClient always
     * is, and before Java 21 an interrupt is the only way to end it.
     */
    private static void stopHttpSelectors() {
        for (Thread thread : Thread.getAllStackTraces().keySet()) {
            if (thread.getName().startsWith("HttpClient-") && thread.getName().endsWith("-SelectorManager")) {
                thread.interrupt();
            }
        }
    }

    /**
     * Adds only the subcommand that is named, if any, since setting up {@code serve} would slow the start of the
     * others.
     */
    static CommandLine commandLine(String... args) {
        // Picocli would otherwise load its converters for SQL and dates, and look for Groovy.
        System.setProperty("picocli.converters.excludes", "java[.](sql|time)[.].*");
        System.setProperty("picocli.disable.closures", "true");
        List<Class<?>> named = COMMANDS.stream()
                .filter(type -> args.length > 0
                        && type.getAnnotation(Command.class).name().equals(args[0]))
                .toList();
        CommandLine main = new CommandLine(new Main());
        (named.isEmpty() ? COMMANDS : named).forEach(main::addSubcommand);
        // With clustered options, a key such as -hello would be read as -h, and the command would exit with 0.
        return main.setExpandAtFiles(false)
                .setPosixClusteredShortOptionsAllowed(false)
                .setDefaultValueProvider(new EnvironmentDefault.VariableReader(System.getenv()))
                .setParameterExceptionHandler(Main::onBadArguments)
                .setExecutionExceptionHandler(Main::onFailure);
    }

    private static int onBadArguments(ParameterException failure, String[] args) {
        CommandLine command = failure.getCommandLine();
        command.getErr()
                .println("pulsegate: " + TerminalText.lines(withoutPasswords(String.valueOf(failure.getMessage()))));
        UnmatchedArgumentException.printSuggestions(failure, command.getErr());
        command.getErr().println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
        return CommandLine.ExitCode.USAGE;
    }

    /** After a misspelt {@code --db}, picocli quotes the URL as an unknown argument. */
    private static String withoutPasswords(String message) {
        return message.replaceAll("(?i)(password=)\\S*", "$1...").replaceAll("(://)\\S*@", "$1...@");
    }

    /** Bad input and a bad setting come with a message for the user. Anything else is a bug, and keeps its trace. */
    private static int onFailure(Exception failure, CommandLine command, CommandLine.ParseResult parsed)
            throws Exception {
        if (failure instanceof IllegalArgumentException
                || failure instanceof IllegalStateException
                || failure instanceof RefusedException
                || failure instanceof ConfigException) {
            command.getErr().println("pulsegate: " + TerminalText.lines(failure.getMessage()));
            return CommandLine.ExitCode.SOFTWARE;
        }
        throw failure;
    }
}
