package dev.pulsegate.internal.store.format;

import org.jspecify.annotations.Nullable;

/** Thrown when an entity's stored data is damaged, or is from a newer release. Trying again does not help. */
public final class UnreadableDataException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public UnreadableDataException(String why, @Nullable Throwable cause) {
        super(why, cause);
    }
}
