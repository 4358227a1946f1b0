package dev.pulsegate.internal.edge.cli;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationTargetException;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * Handles the signals that ask a process to stop. A shutdown hook would hear only the first of them, and a program may
 * well outlive a Ctrl-C. The JDK's only other way is {@code sun.misc.Signal}, which is called by reflection because
 * javac has a warning for it that cannot be turned off.
 */
final class StopSignals {
    private static final List<String> NAMES = List.of("INT", "TERM", "HUP");

    private StopSignals() {}

    /** From now on the JVM does not exit at such a signal, but gives its number to the handler, on a new thread. */
    static void handle(IntConsumer handler) {
        try {
            for (String name : NAMES) {
                handle(name, handler);
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("exec needs a Java runtime that has the module jdk.unsupported", e);
        }
    }

    private static void handle(String name, IntConsumer handler) throws ReflectiveOperationException {
        Class<?> signalType = Class.forName("sun.misc.Signal");
        Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
        MethodHandles.Lookup lookup = MethodHandles.publicLookup();
        MethodHandle onSignal = MethodHandles.filterReturnValue(
                lookup.findVirtual(signalType, "getNumber", MethodType.methodType(int.class)),
                lookup.findVirtual(IntConsumer.class, "accept", MethodType.methodType(void.class, int.class))
                        .bindTo(handler));
        try {
            signalType
                    .getMethod("handle", signalType, handlerType)
                    .invoke(
                            null,
                            signalType.getConstructor(String.class).newInstance(name),
                            MethodHandleProxies.asInterfaceInstance(handlerType, onSignal));
        } catch (InvocationTargetException e) {
            // Windows has no SIGHUP, and with -Xrs the JVM leaves every signal to the system.
            if (!(e.getCause() instanceof IllegalArgumentException)) {
                throw e;
            }
        }
    }
}
