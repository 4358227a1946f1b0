package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One run of a command under a permit. */
final class PacedProcess {
    /** A shell adds the number of the signal that stopped a process to this. */
    private static final int SIGNALLED = 128;

    /** {@code EX_TEMPFAIL} of sysexits.h. The next two codes are those that a shell uses. */
    private static final int TRY_LATER = 75;

    private static final int CANNOT_RUN = 126;
    private static final int NOT_FOUND = 127;
    private static final Pattern NO_SUCH_FILE = Pattern.compile("(?i)error[=:] ?2\\b");
    private static final Set<Refusal.Reason> RETRYABLE_REASONS = EnumSet.of(
            Refusal.Reason.TIMEOUT, Refusal.Reason.SLEEPING, Refusal.Reason.EXHAUSTED, Refusal.Reason.QUEUE_FULL);

    private final Resource resource;
    private final PrintWriter err;
    private final GroupSignalDetector groupSignals = new GroupSignalDetector();
    private final CompletableFuture<Integer> signalBeforeStart = new CompletableFuture<>();
    private volatile @Nullable Process running;

    PacedProcess(Resource resource, PrintWriter err) {
        this.resource = resource;
        this.err = err;
    }

    /**
     * Leaves the line, or asks the running command to end. A command that got the signal itself is left alone, since
     * many programs take a second signal as an order to skip their clean-up. Any thread may call this at any time.
     */
    void onSignal(int signal) {
        Process process = running;
        if (process == null) {
            signalBeforeStart.complete(signal);
        } else if (!groupSignals.alsoReached(process, signal)) {
            process.destroy();
        }
    }

    /** Returns the exit code. */
    int run(Request request, List<String> command) {
        try {
            // Read the state first, since a request for a permit would retry a wrong URL for the whole of its wait.
            await(resource.stateAsync());
            return runWithPermit(await(resource.acquireAsync(request)), command);
        } catch (CancellationException e) {
            return SIGNALLED + signalBeforeStart.join();
        } catch (RefusedException e) {
            if (!RETRYABLE_REASONS.contains(e.reason())) {
                throw e;
            }
            warn(e.getMessage() + "; try again in " + Durations.wholeSeconds(e.retryAfter()) + "s");
            return TRY_LATER;
        }
    }

    private <T> T await(CompletionStage<T> stage) {
        CompletableFuture<T> future = stage.toCompletableFuture();
        var unused = signalBeforeStart.thenRun(() -> future.cancel(false));
        try {
            return future.join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RefusedException refused ? refused : e;
        }
    }

    private int runWithPermit(Permit permit, List<String> command) {
        ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
        builder.environment().put("PULSEGATE_PERMIT", permit.id());
        builder.environment().remove("PULSEGATE_MEMBER");
        permit.member().ifPresent(member -> builder.environment().put("PULSEGATE_MEMBER", member));
        builder.environment().remove("PULSEGATE_PAYLOAD");
        permit.payload()
                .ifPresent(payload -> builder.environment().put("PULSEGATE_PAYLOAD", TerminalText.json(payload)));
        Process process;
        try {
            process = builder.start();
        } catch (IOException e) {
            String why = String.valueOf(requireNonNullElse(e.getCause(), e).getMessage());
            boolean missing = NO_SUCH_FILE.matcher(why).find();
            warn(Preconditions.quote(command.get(0)) + (missing ? " was not found" : " cannot be run: " + why));
            awaitOrWarn("the permit was not handed back", resource.cancelAsync(permit.id()));
            return missing ? NOT_FOUND : CANNOT_RUN;
        }
        running = process;
        var unused = signalBeforeStart.thenRun(process::destroy);
        // The JVM answers SIGQUIT with a thread dump, which would land in the middle of the command's output.
        System.out.close();
        new LeaseRenewer(resource, permit, process::isAlive, this::warn).start();
        int code = process.onExit().join().exitValue();
        awaitOrWarn(
                "the report was not delivered",
                resource.reportAsync(permit, code == 0 ? Report.ok() : Report.failed()));
        return code;
    }

    /** Only warns if the call fails, since a failure here must not hide the command's exit code. */
    private void awaitOrWarn(String failure, CompletionStage<Void> call) {
        try {
            call.toCompletableFuture().join();
        } catch (CompletionException e) {
            warn(failure + ": " + requireNonNullElse(e.getCause(), e).getMessage());
        }
    }

    private void warn(String message) {
        err.println("pulsegate: " + TerminalText.plain(message));
    }
}
