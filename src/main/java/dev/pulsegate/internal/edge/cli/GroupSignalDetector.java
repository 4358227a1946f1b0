package dev.pulsegate.internal.edge.cli;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Tells a signal to the whole process group, such as a terminal's Ctrl-C, from one to this process alone. Java does not
 * say where a signal came from, so an idle shell is kept in the group, and only a signal to the group kills it. The
 * shell ends by itself when this process does, because its input closes.
 */
final class GroupSignalDetector {
    private static final int KILLED_BY_SIGNAL = 128;

    private Optional<Process> idleShell = startShell();

    /** Whether the signal that has just arrived was also sent to the child. If that is unknown, the answer is no. */
    synchronized boolean alsoReached(Process child, int signal) {
        Optional<Process> shell = idleShell;
        idleShell = startShell();
        return shell.filter(each -> wasKilledBy(each, signal)).isPresent()
                && groupOf(child.pid()).equals(groupOf(ProcessHandle.current().pid()));
    }

    private static Optional<Process> startShell() {
        try {
            return Optional.of(new ProcessBuilder("/bin/sh", "-c", "trap '' QUIT; read line")
                    .redirectOutput(Redirect.DISCARD)
                    .redirectError(Redirect.DISCARD)
                    .start());
        } catch (IOException noShell) {
            return Optional.empty();
        }
    }

    /** A signal that is pending kills the shell before it can see the end of its input, so no timing is involved. */
    private static boolean wasKilledBy(Process shell, int signal) {
        try {
            shell.getOutputStream().close();
        } catch (IOException e) {
            return false;
        }
        return shell.onExit().join().exitValue() == KILLED_BY_SIGNAL + signal;
    }

    /** A child such as {@code timeout} moves to a group of its own. Only Linux shows that; elsewhere this is empty. */
    private static Optional<String> groupOf(long pid) {
        try {
            String stat = Files.readString(Path.of("/proc/" + pid + "/stat"), StandardCharsets.ISO_8859_1);
            // After the name in brackets come the state, the parent and the group.
            return Optional.of(stat.substring(stat.lastIndexOf(") ") + 2).split(" ", 4)[2]);
        } catch (IOException e) {
            return Optional.empty();
        }
    }
}
