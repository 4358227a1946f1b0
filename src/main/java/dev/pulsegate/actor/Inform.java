package dev.pulsegate.actor;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Report;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A command that delivers a {@link Report} to the Pulsar. There is no answer. */
public final class Inform implements Command {
    private final @Nullable String id;
    private final Report report;

    private Inform(@Nullable String id, Report report) {
        this.id = id;
        this.report = requireNonNull(report);
    }

    /** Reports on the call made with the permit of this id. A repeated report counts once. */
    public static Inform of(String id, Report report) {
        return new Inform(Preconditions.name("id", id), report);
    }

    /** Reports on a call that was made without a permit. */
    public static Inform of(Report report) {
        return new Inform(null, report);
    }

    public Optional<String> id() {
        return Optional.ofNullable(id);
    }

    public Report report() {
        return report;
    }
}
