package dev.pulsegate.internal.spring;

import java.util.function.Supplier;

/** A mistake in an application's properties or annotations. Its message says where it is, and what to change. */
final class SetUpException extends IllegalStateException {
    private static final long serialVersionUID = 1;

    SetUpException(String message) {
        super(message);
    }

    SetUpException(String message, Throwable cause) {
        super(message, cause);
    }

    /** Puts the place in front of whatever the step finds wrong. */
    static <T> T at(String place, Supplier<T> step) {
        try {
            return step.get();
        } catch (SetUpException e) {
            throw e;
        } catch (RuntimeException e) {
            throw new SetUpException(place + ": " + e.getMessage(), e);
        }
    }
}
