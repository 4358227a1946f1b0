package dev.pulsegate.internal.edge.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A training run of the commands that call a server, which get a class archive of their own. The server's archive is
 * four times the size, which a JVM pays for at its start. It is also of the dynamic kind, which cannot hold classes as
 * old as picocli's.
 */
final class CommandArchiveRun {
    private static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    private CommandArchiveRun() {}

    /** Makes the archive beside the jar, with the help of the server at {@code url}. */
    static void makeArchive(String url, Path scratch) throws IOException, InterruptedException {
        String jar = System.getProperty("java.class.path");
        Path classes = scratch.resolve("commands.classlist");
        Path archive = Path.of(jar).resolveSibling("pulsegate-commands.jsa");
        java("-XX:DumpLoadedClassList=" + classes, "-cp", jar, CommandArchiveRun.class.getName(), url);
        java("-Xshare:dump", "-XX:SharedClassListFile=" + classes, "-XX:SharedArchiveFile=" + archive, "-cp", jar);
    }

    /** A failure is ignored, since the commands also run without an archive. */
    private static void java(String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of(JAVA, "-XX:TieredStopAtLevel=1"));
        command.addAll(List.of(arguments));
        new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start()
                .waitFor();
    }

    /** The argument is the server's URL. */
    public static void main(String[] args) {
        String url = "--url=" + args[0];
        Main.run("set", url, "trained", "10/s", "5000/h");
        Main.run("throttle", "set", url, "trained", "10/s");
        Main.run("exec", url, "trained", "--", JAVA, "-version");
        Main.run("sleep", url, "trained", "1s");
        Main.run("status", url);
        Main.run("status", url, "trained", "--json");
        Main.run("--help");
    }
}
