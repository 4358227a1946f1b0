package dev.pulsegate.node;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.Resource;
import java.lang.reflect.Field;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.javadsl.Behaviors;

/** The application that {@link EmbeddingIT} runs in a JVM of its own. The first argument says what it does. */
public final class EmbeddingApplication {
    private static final Duration WAIT = Duration.ofSeconds(60);

    private EmbeddingApplication() {}

    public static void main(String[] arguments) throws Exception {
        switch (arguments[0]) {
            case "drain" -> drainInAShutdownHook(Path.of(arguments[1]));
            case "start" -> startAndClose(Path.of(arguments[1]));
            case "join" -> use(PulsegateNode.join(arguments[1]));
            case "settings" -> printSettingsInAnOwnSystem();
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

    private static void startAndClose(Path data) {
        // A framework reflects on its beans, which loads every type in their signatures.
        PulsegateNode.class.getDeclaredMethods();
        PulsegateNode.class.getDeclaredFields();
        try (PulsegateNode node = PulsegateNode.start(data, ConfigFactory.parseString("pulsegate.max-awake = 50"))) {
            use(PulsegateNode.join(addressOf(node)));
        }
    }

    private static void printSettingsInAnOwnSystem() {
        Config settings =
                ConfigFactory.load(ConfigFactory.defaultApplication().withFallback(PulsegateNode.pekkoSettings()));
        ActorSystem<?> system = ActorSystem.create(Behaviors.empty(), "pulsegate", settings);
        Config inEffect = PulsegateNode.on(system).internal().settings();
        System.out.println(
                "max-pending " + inEffect.getInt("pulsegate.max-pending") + ", db " + inEffect.hasPath("pulsegate.db"));
        Runtime.getRuntime().halt(0);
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
