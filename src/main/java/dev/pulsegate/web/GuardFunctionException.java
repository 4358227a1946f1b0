package dev.pulsegate.web;

import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A function that the application gave to a guard has thrown an exception, or has returned an unusable value. */
final class GuardFunctionException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private GuardFunctionException(String setter, String fault, @Nullable Throwable cause) {
        super("the function given to " + setter + " " + fault, cause);
    }

    GuardFunctionException(String setter, String fault) {
        this(setter, fault, null);
    }

    /** Calls a function of the application's. The {@code setter} is the method of {@link Guard} that took it. */
    static <T> T call(String setter, Supplier<@Nullable T> function) {
        T result;
        try {
            result = function.get();
        } catch (UnreadableRequestException | BodyNotLoadedException e) {
            throw e;
        } catch (RuntimeException e) {
            throw new GuardFunctionException(setter, "threw " + e + origin(e), e);
        }
        if (result == null) {
            throw new GuardFunctionException(setter, "returned null");
        }
        return result;
    }

    static long cost(String setter, Supplier<@Nullable Long> function) {
        long cost = call(setter, function);
        if (cost < 0) {
            throw new GuardFunctionException(setter, "returned " + cost + ", and a cost must be 0 or more");
        }
        return cost;
    }

    /** The first frame outside the JDK. */
    private static String origin(RuntimeException e) {
        return Stream.of(e.getStackTrace())
                .filter(frame -> !frame.getClassName().startsWith("java."))
                .findFirst()
                .map(frame -> " at " + frame)
                .orElse("");
    }
}
