package dev.pulsegate.benchmark;

import com.typesafe.config.ConfigFactory;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Pattern;
import org.apache.pekko.actor.AbstractActor;
import org.apache.pekko.actor.ActorRef;
import org.apache.pekko.actor.ActorSystem;
import org.apache.pekko.actor.Props;
import org.apache.pekko.serialization.Serialization;

/**
 * An actor in another JVM that returns each number, with Pulsegate's settings. It measures the round trip of Pekko's
 * remoting, which no call from a performer node can beat.
 */
final class BareEcho implements BenchmarkTarget, AutoCloseable {
    private final ChildProcess process = Launcher.main(BareEcho.class);
    private final ActorSystem system = startSystem();
    private final Queue<CompletableFuture<Integer>> unanswered = new ConcurrentLinkedQueue<>();
    private final ActorRef caller = system.actorOf(Props.create(Caller.class, () -> new Caller(unanswered)));
    private final ActorRef echo = system.actorSelection(
                    process.awaitOutput(Pattern.compile("echo at (\\S+)\n")).group(1))
            .resolveOne(Duration.ofSeconds(30))
            .toCompletableFuture()
            .join();

    private static final class Echo extends AbstractActor {
        @Override
        public Receive createReceive() {
            return receiveBuilder()
                    .matchAny(number -> getSender().tell(number, ActorRef.noSender()))
                    .build();
        }
    }

    private static final class Caller extends AbstractActor {
        private final Queue<CompletableFuture<Integer>> unanswered;

        Caller(Queue<CompletableFuture<Integer>> unanswered) {
            this.unanswered = unanswered;
        }

        @Override
        public Receive createReceive() {
            return receiveBuilder()
                    .match(Integer.class, number -> unanswered.remove().complete(number))
                    .build();
        }
    }

    public static void main(String[] args) {
        ActorSystem system = startSystem();
        ActorRef echo = system.actorOf(Props.create(Echo.class, Echo::new));
        System.out.println("echo at " + Serialization.serializedActorPath(echo));
    }

    private static ActorSystem startSystem() {
        return ActorSystem.create("bare", PulsegateNode.pekkoSettings().withFallback(ConfigFactory.load()));
    }

    @Override
    public CompletionStage<?> call(int number) {
        CompletableFuture<Integer> answer = new CompletableFuture<>();
        unanswered.add(answer);
        echo.tell(number, caller);
        return answer;
    }

    @Override
    public void close() {
        system.terminate();
        process.close();
    }
}
