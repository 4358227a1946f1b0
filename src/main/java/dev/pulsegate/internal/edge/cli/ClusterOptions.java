package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNullElse;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.cluster.ClusterAddresses;
import dev.pulsegate.internal.actors.cluster.ClusterTls;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.node.NodeFactory;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.tls.PemFile;
import dev.pulsegate.internal.common.tls.TlsContexts;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of {@code serve} that make it part of a cluster. */
final class ClusterOptions {
    private static final String LOOPBACK = "127.0.0.1";

    @Option(
            names = "--db",
            paramLabel = "JDBC_URL",
            description = "A PostgreSQL database, in place of --data (PULSEGATE_DB).")
    // This is not a picocli default value, because picocli would search that for variables and might show it.
    @Nullable
    String db = variable("PULSEGATE_DB");

    @Option(
            names = "--seed",
            paramLabel = "HOST:PORT",
            split = ",",
            description = "A coordinator of the cluster; repeat it, or use commas (PULSEGATE_SEED).")
    @EnvironmentDefault("PULSEGATE_SEED")
    List<String> seeds = new ArrayList<>();

    @Option(
            names = "--cluster-host",
            paramLabel = "HOST",
            description = "The name or address by which other nodes reach this one (PULSEGATE_CLUSTER_HOST).")
    @EnvironmentDefault("PULSEGATE_CLUSTER_HOST")
    @Nullable
    String host;

    @Option(
            names = "--cluster-port",
            paramLabel = "N",
            description = "The port at which they do, or 0 for any free one (PULSEGATE_CLUSTER_PORT). The default is"
                    + " 7355, but a single server on another --port chooses one and keeps it.")
    @EnvironmentDefault("PULSEGATE_CLUSTER_PORT")
    @Nullable
    Integer port;

    @Option(
            names = "--cluster-bind-host",
            paramLabel = "HOST",
            description = "Where to listen, if not on --cluster-host (PULSEGATE_CLUSTER_BIND_HOST).")
    @EnvironmentDefault("PULSEGATE_CLUSTER_BIND_HOST")
    @Nullable
    String bindHost;

    @Option(
            names = "--cluster-bind-port",
            paramLabel = "N",
            description = "Where to listen, if not on --cluster-port (PULSEGATE_CLUSTER_BIND_PORT).")
    @EnvironmentDefault("PULSEGATE_CLUSTER_BIND_PORT")
    @Nullable
    Integer bindPort;

    @Option(
            names = "--cluster-tls-cert",
            paramLabel = "FILE",
            description = "This node's PEM certificate, for mutual TLS (PULSEGATE_CLUSTER_TLS_CERT).")
    @EnvironmentDefault("PULSEGATE_CLUSTER_TLS_CERT")
    @Nullable
    Path certificate;

    @Option(
            names = "--cluster-tls-key",
            paramLabel = "FILE",
            description = "Its private key (PULSEGATE_CLUSTER_TLS_KEY).")
    @EnvironmentDefault("PULSEGATE_CLUSTER_TLS_KEY")
    @Nullable
    Path key;

    @Option(
            names = "--cluster-tls-ca",
            paramLabel = "FILE",
            description = "The authority that signs every member (PULSEGATE_CLUSTER_TLS_CA).")
    @EnvironmentDefault("PULSEGATE_CLUSTER_TLS_CA")
    @Nullable
    Path authority;

    private static @Nullable String variable(String name) {
        String value = System.getenv(name);
        return value == null || value.isBlank() ? null : value;
    }

    /** Chooses the port of a single server. It is empty if the options determine the port. */
    Optional<JoinPort> choosePort(Path data, boolean onDefaultHttpPort) {
        if (port != null || bindPort != null || host != null || !seeds.stream().allMatch(String::isBlank)) {
            return Optional.empty();
        }
        String listenHost = requireNonNullElse(bindHost, LOOPBACK);
        return Optional.of(JoinPort.choose(
                db == null ? Optional.of(data) : Optional.empty(),
                onDefaultHttpPort,
                candidate -> PortCheck.isFree(listenHost, candidate)));
    }

    /** Checks the options, and then starts the node that they describe. */
    Node start(Path data, Optional<JoinPort> chosen, Config settings) {
        List<String> normalSeeds = seeds.stream()
                .filter(seed -> !seed.isBlank())
                .map(ClusterAddresses::normalize)
                .toList();
        if (db == null && !normalSeeds.isEmpty()) {
            throw new IllegalArgumentException(
                    "--seed needs --db: on a data folder each, the nodes would each grant the whole limit");
        }
        Config all =
                tlsSettings().withFallback(addressSettings(normalSeeds, chosen)).withFallback(settings);
        return db == null ? NodeFactory.standalone(data, all) : NodeFactory.coordinator(db, normalSeeds, all);
    }

    private Config tlsSettings() {
        if (certificate == null && key == null && authority == null) {
            return ConfigFactory.empty();
        }
        if (certificate == null || key == null || authority == null) {
            throw new IllegalArgumentException(
                    "--cluster-tls-cert, --cluster-tls-key and --cluster-tls-ca go together");
        }
        // The files are read here too, so that an error names the option and comes before the store is touched.
        TlsContexts.mutual(
                new PemFile("--cluster-tls-cert", certificate),
                new PemFile("--cluster-tls-key", key),
                new PemFile("--cluster-tls-ca", authority));
        return ConfigFactory.parseMap(
                        Map.of("cert", certificate.toString(), "key", key.toString(), "ca", authority.toString()))
                .atPath(ClusterTls.SETTINGS);
    }

    private Config addressSettings(List<String> normalSeeds, Optional<JoinPort> chosen) {
        // With 0, a single server advertises its --cluster-bind-port.
        int defaultPort = normalSeeds.isEmpty() && host == null
                ? chosen.map(JoinPort::number).orElse(0)
                : ClusterAddresses.DEFAULT_PORT;
        int advertisedPort = requireNonNullElse(port, defaultPort);
        String advertised =
                host != null ? host : normalSeeds.isEmpty() ? LOOPBACK : ClusterAddresses.localHostTowards(normalSeeds);
        if (ClusterAddresses.isWildcard(advertised)) {
            throw Preconditions.invalid(
                    "--cluster-host",
                    advertised,
                    "cannot be reached by other nodes; give it to --cluster-bind-host, and name this machine here");
        }
        Preconditions.between("--cluster-port", advertisedPort, 0, 65_535);
        InetSocketAddress bind = PortCheck.requireFree(
                "--cluster-port",
                requireNonNullElse(bindHost, advertised),
                requireNonNullElse(bindPort, advertisedPort));
        return ConfigFactory.parseMap(Map.of(
                        "host",
                        advertised,
                        "port",
                        advertisedPort,
                        "bind-host",
                        bind.getHostString(),
                        "bind-port",
                        bind.getPort()))
                .atPath("pulsegate.cluster");
    }
}
