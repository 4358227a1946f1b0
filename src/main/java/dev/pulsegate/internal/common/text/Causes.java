package dev.pulsegate.internal.common.text;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Looks through the exceptions that libraries wrap a failure in. */
public final class Causes {
    private static final int MOST = 20;
    private static final int MAX_MESSAGE = 300;

    private Causes() {}

    /** The failure itself first. */
    public static Stream<Throwable> of(Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(MOST);
    }

    public static <T extends Throwable> Optional<T> find(Throwable failure, Class<T> kind) {
        return of(failure).filter(kind::isInstance).map(kind::cast).findFirst();
    }

    /** The innermost that there is, short and on one line. */
    public static String rootMessage(Throwable failure) {
        String message = of(failure)
                .map(Throwable::getMessage)
                .filter(Objects::nonNull)
                .reduce("no cause is known", (outer, inner) -> inner);
        return Preconditions.oneLine(Preconditions.shorten(message, MAX_MESSAGE));
    }
}
