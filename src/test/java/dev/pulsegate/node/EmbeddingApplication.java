package dev.pulsegate.node;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Resource;
import java.io.File;
import java.lang.reflect.Field;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;

/** The application that {@link EmbeddingIT} runs in a JVM of its own. The first argument says what it does. */
public final class EmbeddingApplication {
    private static final Duration WAIT = Duration.ofSeconds(60);

    private EmbeddingApplication() {}

    public static void main(String[] arguments) throws Exception {
        switch (arguments[0]) {
            case "drain" -> drainInAShutdownHook(Path.of(arguments[1]));
            case "nested" -> runInAnotherClassLoader(arguments[1], arguments[2]);
            case "start" -> startAndClose(Path.of(arguments[1]));
            case "join" -> use(PulsegateNode.join(arguments[1]));
            case "memory" -> use(PulsegateNode.inMemory());
            default -> throw new IllegalArgumentException(arguments[0]);
        }
    }

    /** Goes on for long enough after the signal that any other hook would have stopped the nodes. */
    private static void drainInAShutdownHook(Path data) throws Exception {
        List<String> before = shutdownHooks();
        PulsegateNode node = PulsegateNode.start(data);
        PulsegateNode joined = PulsegateNode.join(addressOf(node));
        PulsegateNode inMemory = PulsegateNode.inMemory();
        inMemory.system();
        node.resource("paced").define(Policy.of("5/s"));
        node.resource("quota").define(Policy.of("10000/day"));
        joined.resource("quota").acquire(WAIT);
        List<String> added = shutdownHooks();
        added.removeAll(before);
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            for (int call = 0; call < 6; call++) {
                node.resource("paced").acquire(WAIT);
                joined.resource("quota").acquire(WAIT);
            }
            System.out.println("still ready: " + (node.isReady() && joined.isReady() && inMemory.isReady()));
            inMemory.close();
            joined.close();
            node.close();
            System.out.println("closed");
        }));
        System.out.println("hooks added: " + added);
        new CountDownLatch(1).await();
    }

    private static List<String> shutdownHooks() throws ReflectiveOperationException {
        Field hooks = Class.forName("java.lang.ApplicationShutdownHooks").getDeclaredField("hooks");
        hooks.setAccessible(true);
        // The JDK's logging adds a hook of its own, whoever is the first to use it.
        return new ArrayList<>(((Map<?, ?>) hooks.get(null))
                .keySet().stream()
                        .map(hook -> hook.getClass().getName())
                        .filter(name -> !name.startsWith("java.util.logging."))
                        .toList());
    }

    /** As in a fat jar, the system's class loader knows no library. Here not even the thread's class loader does. */
    private static void runInAnotherClassLoader(String classPath, String data) throws Exception {
        List<URL> jars = new ArrayList<>();
        for (String entry : classPath.split(File.pathSeparator, -1)) {
            jars.add(Path.of(entry).toUri().toURL());
        }
        new URLClassLoader(jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())
                .loadClass(EmbeddingApplication.class.getName())
                .getMethod("main", String[].class)
                .invoke(null, (Object) new String[] {"start", data});
    }

    private static void startAndClose(Path data) {
        // A framework reflects on its beans, which loads every type in their signatures.
        PulsegateNode.class.getDeclaredMethods();
        PulsegateNode.class.getDeclaredFields();
        try (PulsegateNode node = PulsegateNode.start(data, ConfigFactory.parseString("pulsegate.max-awake = 50"))) {
            use(PulsegateNode.join(addressOf(node)));
        }
    }

    private static void use(PulsegateNode opened) {
        try (PulsegateNode node = opened) {
            Resource api = node.resource("api");
            api.define(Policy.of("100/s"));
            api.acquire(WAIT);
            System.out.println("granted by " + api.name());
        }
    }

    static String addressOf(PulsegateNode node) {
        return node.internal().members().get(0).address();
    }
}
