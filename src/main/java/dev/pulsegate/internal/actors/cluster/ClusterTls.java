package dev.pulsegate.internal.actors.cluster;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.common.tls.PemFile;
import dev.pulsegate.internal.common.tls.TlsContexts;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;

/** Mutual TLS between nodes, as {@code pulsegate.cluster.tls} sets it up. */
public final class ClusterTls {
    public static final String SETTINGS = "pulsegate.cluster.tls";

    /**
     * The path of a copy of the TLS settings, which goes with Pekko's settings into an application's own ActorSystem.
     */
    static final String COPY = "pekko.remote.artery.ssl.pulsegate";

    private static final String TRANSPORT = "pekko.remote.artery.transport";
    private static final String TLS = "tls-tcp";
    private static final List<String> FILES = List.of("cert", "key", "ca");

    private ClusterTls() {}

    /** Returns the Pekko settings that turn TLS on, or none if no file is named. Throws if the files cannot be used. */
    public static Config pekkoSettings(Config settings) {
        if (!isConfigured(settings)) {
            return ConfigFactory.empty();
        }
        context(settings.getConfig(SETTINGS));
        return ConfigFactory.parseMap(Map.of(
                TRANSPORT,
                TLS,
                "pekko.remote.artery.ssl.ssl-engine-provider",
                ClusterSslEngineProvider.class.getName(),
                COPY,
                settings.getObject(SETTINGS).unwrapped()));
    }

    /**
     * Throws if TLS is configured but the ActorSystem does not use it. A system that the application has created must
     * not send plain text while its owner believes that it is encrypted.
     */
    public static void requireInEffect(Config system) {
        if (isConfigured(system) && !isOn(system)) {
            throw new IllegalArgumentException(SETTINGS + ": is set, but the ActorSystem does not use TLS; put it in "
                    + "application.conf or a system property, where PulsegateNode.pekkoSettings() finds it");
        }
    }

    /** Returns a warning if these settings let other machines reach the cluster port without TLS. */
    public static Optional<String> warning(Config system) {
        String bound = system.getString("pekko.remote.artery.bind.hostname");
        String host = bound.isEmpty() ? system.getString("pekko.remote.artery.canonical.hostname") : bound;
        return isOn(system) || isLoopback(host)
                ? Optional.empty()
                : Optional.of("The cluster port on " + host + " is open without TLS. Whoever reaches it is fully "
                        + "trusted, whatever the tokens; keep it private, or see docs/security.md for mutual TLS");
    }

    public static boolean isOn(Config system) {
        return system.getString(TRANSPORT).equals(TLS);
    }

    static SSLContext context(Config files) {
        List<PemFile> pems = new ArrayList<>();
        for (String name : FILES) {
            if (!files.hasPath(name)) {
                throw new IllegalArgumentException(SETTINGS + "." + name + ": is missing; TLS needs cert, key and ca");
            }
            pems.add(new PemFile(SETTINGS + "." + name, Path.of(files.getString(name))));
        }
        return TlsContexts.mutual(pems.get(0), pems.get(1), pems.get(2));
    }

    /** Any key counts, so that a misspelt one is an error and does not leave TLS off. */
    private static boolean isConfigured(Config settings) {
        return settings.hasPath(SETTINGS)
                && !settings.getConfig(SETTINGS).entrySet().isEmpty();
    }

    private static boolean isLoopback(String host) {
        try {
            return !host.startsWith("<")
                    && Stream.of(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress);
        } catch (UnknownHostException e) {
            return false;
        }
    }
}
