package dev.pulsegate.benchmark;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.testing.ChildProcess;
import java.io.File;
import java.nio.file.Path;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.server.Directives;

/** A route that decides nothing, run with the server's settings to measure the most that Pekko HTTP can do. */
final class BareServer {
    private BareServer() {}

    static ChildProcess start() {
        String classPath = ChildProcess.JAR + File.pathSeparator + Path.of("target", "test-classes");
        return new ChildProcess(ChildProcess.java("-cp", classPath, BareServer.class.getName()));
    }

    public static void main(String[] args) {
        Config config = ConfigFactory.parseString(
                        "pekko.actor.default-dispatcher.fork-join-executor.parallelism-min = 2")
                .withFallback(ConfigFactory.load());
        ActorSystem<Void> system = ActorSystem.create(Behaviors.empty(), "bare", config);
        int port = Http.get(system)
                .newServerAt("127.0.0.1", 0)
                .bind(Directives.complete("{\"allowed\":true}"))
                .toCompletableFuture()
                .join()
                .localAddress()
                .getPort();
        System.out.println("ready on http://127.0.0.1:" + port);
    }
}
