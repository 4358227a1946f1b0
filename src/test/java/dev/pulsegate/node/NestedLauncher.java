package dev.pulsegate.node;

import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Runs {@code EmbeddingApplication} from the class path in its first argument. As in a fat jar, the system's class
 * loader knows no library. Here not even the thread's class loader does.
 */
public final class NestedLauncher {
    private NestedLauncher() {}

    public static void main(String[] arguments) throws Exception {
        List<URL> jars = new ArrayList<>();
        for (String entry : arguments[0].split(File.pathSeparator, -1)) {
            jars.add(Path.of(entry).toUri().toURL());
        }
        new URLClassLoader(jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())
                .loadClass("dev.pulsegate.node.EmbeddingApplication")
                .getMethod("main", String[].class)
                .invoke(null, (Object) Arrays.copyOfRange(arguments, 1, arguments.length));
    }
}
