package dev.pulsegate.internal.store.h2;

import java.lang.reflect.Method;
import org.h2.engine.Database;

/**
 * H2 adds a JVM shutdown hook for every database in a file, even with {@code DB_CLOSE_ON_EXIT=FALSE}. The hook then
 * writes a checkpoint, without the {@link H2ConnectionLock} and so perhaps in the middle of a transaction.
 */
final class H2ShutdownHook {
    private H2ShutdownHook() {}

    /** H2 removes its hook unless the application has databases of its own. It has no public way to ask for this. */
    static void exclude(Database database) {
        try {
            Method unregister =
                    Class.forName("org.h2.engine.OnExitDatabaseCloser").getDeclaredMethod("unregister", Database.class);
            unregister.setAccessible(true);
            unregister.invoke(null, database);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("H2's shutdown hook cannot be removed", e);
        }
    }
}
