package dev.pulsegate.internal.edge.cli;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.tls.PemFile;
import dev.pulsegate.internal.common.tls.TlsContexts;
import dev.pulsegate.internal.edge.server.AccessControl;
import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.SameOriginAccessControl;
import dev.pulsegate.internal.edge.server.TokenAccessControl;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The options of {@code serve} that say who may call it. Tokens have no option, since others can read a command line.
 */
final class SecurityOptions {
    private static final String NO_TOKEN = "PULSEGATE_ALLOW_NO_TOKEN";

    @Option(
            names = "--allow-no-token",
            description = "Listen beyond loopback although neither PULSEGATE_ADMIN_TOKEN nor PULSEGATE_CLIENT_TOKEN is"
                    + " set (PULSEGATE_ALLOW_NO_TOKEN=true).")
    boolean allowNoToken;

    @Option(
            names = "--allow-host",
            paramLabel = "NAME",
            split = ",",
            description = "A further name by which a node without tokens may be called (PULSEGATE_ALLOW_HOST).")
    @EnvironmentDefault("PULSEGATE_ALLOW_HOST")
    List<String> hosts = new ArrayList<>();

    @Option(
            names = "--tls-cert",
            paramLabel = "FILE",
            description = "Serve HTTPS with this PEM certificate and its chain (PULSEGATE_TLS_CERT).")
    @EnvironmentDefault("PULSEGATE_TLS_CERT")
    @Nullable
    Path certificate;

    @Option(names = "--tls-key", paramLabel = "FILE", description = "Its private key (PULSEGATE_TLS_KEY).")
    @EnvironmentDefault("PULSEGATE_TLS_KEY")
    @Nullable
    Path key;

    /** Checks the options for a server at this address. */
    HttpOptions read(InetSocketAddress address, Map<String, String> environment) {
        HttpOptions options = HttpOptions.LOCAL.withAccessControl(
                TokenAccessControl.from(environment).orElseGet(() -> sameOriginControl(address, environment)));
        if (certificate == null && key == null) {
            return options;
        }
        if (certificate == null || key == null) {
            throw new IllegalArgumentException("--tls-cert and --tls-key go together");
        }
        return options.withTls(
                TlsContexts.server(new PemFile("--tls-cert", certificate), new PemFile("--tls-key", key)));
    }

    private AccessControl sameOriginControl(InetSocketAddress address, Map<String, String> environment) {
        boolean exposed = !address.getAddress().isLoopbackAddress();
        String variable = environment.getOrDefault(NO_TOKEN, "");
        boolean allowed = allowNoToken
                || (!variable.isBlank()
                        && JsonFields.at(NO_TOKEN, () -> JsonFields.booleanValue(TextNode.valueOf(variable))));
        if (exposed && !allowed) {
            throw Preconditions.invalid(
                    "--host",
                    address.getHostString(),
                    "would let anyone on the network change every limit; set " + TokenAccessControl.ADMIN + " and "
                            + TokenAccessControl.CLIENT + ", or pass --allow-no-token");
        }
        Stream<String> given = hosts.stream()
                .map(String::strip)
                .filter(name -> !name.isEmpty())
                .map(SecurityOptions::hostName);
        return new SameOriginAccessControl(
                exposed,
                Stream.concat(given, Stream.of(address.getHostString())).toList());
    }

    private static String hostName(String name) {
        if (!name.matches("[\\w.-]+")) {
            throw Preconditions.invalid(
                    "--allow-host", Preconditions.quote(name), "must be a host name, with no scheme, port or star");
        }
        return name;
    }
}
