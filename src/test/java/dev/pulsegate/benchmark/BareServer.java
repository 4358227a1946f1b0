package dev.pulsegate.benchmark;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.testing.ChildProcess;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.ServerBinding;
import org.apache.pekko.http.javadsl.ServerBuilder;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.server.Directives;
import org.apache.pekko.japi.function.Function;

/** Servers that decide nothing, run with Pulsegate's settings to measure the most that Pekko HTTP can do. */
final class BareServer {
    private static final String THREADS = """
            pekko.actor.default-dispatcher.fork-join-executor.parallelism-min = 2
            pekko.io.tcp.worker-dispatcher = pekko.actor.default-dispatcher
            pekko.io.tcp.management-dispatcher = pekko.actor.default-dispatcher""";

    private BareServer() {}

    static ChildProcess answering() {
        return Launcher.main(BareServer.class);
    }

    static ChildProcess proxying(int upstreamPort) {
        return Launcher.main(BareServer.class, upstreamPort);
    }

    /** The argument, if there is one, is the port of an upstream. */
    public static void main(String[] args) {
        Config config = ConfigFactory.parseString(THREADS).withFallback(ConfigFactory.load());
        Http http = Http.get(ActorSystem.create(Behaviors.empty(), "bare", config));
        ServerBuilder server = http.newServerAt("127.0.0.1", 0);
        CompletionStage<ServerBinding> bound = args.length == 0
                ? server.bind(Directives.complete("{\"allowed\":true}"))
                : server.bind(proxyTo(Integer.parseInt(args[0]), http));
        System.out.println("ready on http://127.0.0.1:"
                + bound.toCompletableFuture().join().localAddress().getPort());
    }

    private static Function<HttpRequest, CompletionStage<HttpResponse>> proxyTo(int port, Http http) {
        return request -> http.singleRequest(
                request.withHeaders(List.of()).withUri(request.getUri().port(port)));
    }
}
