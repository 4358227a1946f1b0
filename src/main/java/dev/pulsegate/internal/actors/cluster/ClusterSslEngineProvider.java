package dev.pulsegate.internal.actors.cluster;

import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLSession;
import org.apache.pekko.actor.ActorSystem;
import org.apache.pekko.remote.artery.tcp.SSLEngineProvider;
import scala.Option;

/**
 * Provides the TLS engines of Pekko's remoting. Any node with a certificate from the cluster's authority may be a
 * member. The names in the certificate are not checked, since performer nodes have no fixed address and any member is
 * fully trusted anyway.
 */
public final class ClusterSslEngineProvider implements SSLEngineProvider {
    private final SSLContext context;

    /** Called by Pekko. */
    public ClusterSslEngineProvider(ActorSystem system) {
        context = ClusterTls.context(system.settings().config().getConfig(ClusterTls.COPY));
    }

    @Override
    public SSLEngine createServerSSLEngine(String host, int port) {
        SSLEngine engine = engine(host, port, false);
        engine.setNeedClientAuth(true);
        return engine;
    }

    @Override
    public SSLEngine createClientSSLEngine(String host, int port) {
        return engine(host, port, true);
    }

    private SSLEngine engine(String host, int port, boolean client) {
        SSLEngine engine = context.createSSLEngine(host, port);
        engine.setUseClientMode(client);
        engine.setEnabledProtocols(new String[] {"TLSv1.3"});
        return engine;
    }

    @Override
    public Option<Throwable> verifyClientSession(String host, SSLSession session) {
        return Option.empty();
    }

    @Override
    public Option<Throwable> verifyServerSession(String host, SSLSession session) {
        return Option.empty();
    }
}
