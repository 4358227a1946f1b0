package dev.pulsegate.internal.actors.cluster;

import com.typesafe.config.Config;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.apache.pekko.Done;
import org.apache.pekko.actor.ActorRef;
import org.apache.pekko.actor.ActorSystem;
import org.apache.pekko.actor.CoordinatedShutdown;
import org.apache.pekko.actor.PoisonPill;

/**
 * Lets an ActorSystem with TLS terminate. Pekko waits without limit for its remoting streams to end, and about one time
 * in fifteen an outgoing TLS stream never does, so that a node could neither close, nor exit, nor join again.
 */
public final class TlsStreamCloser {
    private static final Duration PATIENCE = Duration.ofSeconds(2);
    private static final String REMOTING_STREAMS = "/system/Materializers/*/remote-*";

    private TlsStreamCloser() {}

    /** Stops those that are left a little after the node has left its cluster and begun to terminate. */
    public static void stopAtTheEnd(ActorSystem system) {
        Config config = system.settings().config();
        if (!ClusterTls.isOn(config) || !config.getBoolean("pekko.coordinated-shutdown.terminate-actor-system")) {
            return;
        }
        Runnable stop =
                () -> system.actorSelection(REMOTING_STREAMS).tell(PoisonPill.getInstance(), ActorRef.noSender());
        CoordinatedShutdown.get(system)
                .addTask(CoordinatedShutdown.PhaseBeforeActorSystemTerminate(), "stop-tls-streams", () -> {
                    system.scheduler().scheduleWithFixedDelay(PATIENCE, PATIENCE, stop, system.dispatcher());
                    return CompletableFuture.completedFuture(Done.done());
                });
    }
}
