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
 * Stops leftover TLS streams so that an ActorSystem can terminate. Pekko waits without limit for its remoting streams
 * to end, and about one time in fifteen an outgoing TLS stream never does. The node could then neither close, nor exit,
 * nor join again.
 */
public final class TlsStreamCloser {
    private static final Duration GRACE_PERIOD = Duration.ofSeconds(2);
    private static final String REMOTING_STREAMS = "/system/Materializers/*/remote-*";

    private TlsStreamCloser() {}

    /** Stops the streams that still run shortly after the node has left its cluster and begun to terminate. */
    public static void stopOnTermination(ActorSystem system) {
        Config config = system.settings().config();
        if (!ClusterTls.isOn(config) || !config.getBoolean("pekko.coordinated-shutdown.terminate-actor-system")) {
            return;
        }
        Runnable stop =
                () -> system.actorSelection(REMOTING_STREAMS).tell(PoisonPill.getInstance(), ActorRef.noSender());
        CoordinatedShutdown.get(system)
                .addTask(CoordinatedShutdown.PhaseBeforeActorSystemTerminate(), "stop-tls-streams", () -> {
                    system.scheduler().scheduleWithFixedDelay(GRACE_PERIOD, GRACE_PERIOD, stop, system.dispatcher());
                    return CompletableFuture.completedFuture(Done.done());
                });
    }
}
