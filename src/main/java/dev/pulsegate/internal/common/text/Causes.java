package dev.pulsegate.internal.common.text;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Searches the chain of causes, because libraries wrap a failure in other exceptions. */
public final class Causes {
    private static final int MAX_DEPTH = 20;
    private static final int MAX_MESSAGE = 300;

    private Causes() {}

    /** The failure itself, followed by its causes. */
    public static Stream<Throwable> of(Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(MAX_DEPTH);
    }

    public static <T extends Throwable> Optional<T> find(Throwable failure, Class<T> kind) {
        return of(failure).filter(kind::isInstance).map(kind::cast).findFirst();
    }

    /** The innermost message in the chain, shortened and on one line. */
    public static String rootMessage(Throwable failure) {
        String message = of(failure)
                .map(Throwable::getMessage)
                .filter(Objects::nonNull)
                .reduce("no cause is known", (outer, inner) -> inner);
        return Preconditions.oneLine(Preconditions.shorten(message, MAX_MESSAGE));
    }
}
