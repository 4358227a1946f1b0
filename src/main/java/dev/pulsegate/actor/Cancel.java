package dev.pulsegate.actor;

import dev.pulsegate.internal.common.text.Preconditions;

/** A command that takes a request out of the line, or hands back its permit, which must be unused. */
public final class Cancel implements Command {
    private final String id;

    private Cancel(String id) {
        this.id = id;
    }

    public static Cancel of(String id) {
        return new Cancel(Preconditions.name("id", id));
    }

    public String id() {
        return id;
    }
}
