package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.client.ClientSettings;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.tls.PemFile;
import dev.pulsegate.internal.common.tls.TlsContexts;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The options that say how a command reaches the server. The token has no option, since every user can read a command
 * line.
 */
final class ConnectionOptions {
    @Option(
            names = "--url",
            paramLabel = "URL",
            split = ",",
            defaultValue = "http://127.0.0.1:8710",
            description = "The server. Several are tried in turn (PULSEGATE_URL; default http://127.0.0.1:8710).")
    @EnvironmentDefault("PULSEGATE_URL")
    List<String> urls = new ArrayList<>();

    @Option(
            names = "--ca-cert",
            paramLabel = "FILE",
            description = "The certificates to trust over HTTPS, in PEM, in place of the JVM's (PULSEGATE_CA_CERT).")
    @EnvironmentDefault("PULSEGATE_CA_CERT")
    @Nullable
    Path authorities;

    /** Tries each URL once, since somebody at a terminal would rather hear at once that no server is up. */
    Pulsegate connect() {
        return connect(Duration.ZERO);
    }

    Pulsegate connect(Duration retryTime) {
        // Jackson takes about as long to start as the HTTP client does, so the two start side by side.
        Threads.daemons("json-warm-up").newThread(() -> Json.parse("{}")).start();
        List<URI> parsed = urls.stream().map(ConnectionOptions::parse).toList();
        ClientSettings settings = ClientSettings.of(parsed).withPatience(retryTime);
        if (authorities != null) {
            return PulsegateClient.connect(
                    settings.withSslContext(TlsContexts.client(new PemFile("--ca-cert", authorities))));
        }
        boolean plain = parsed.stream().allMatch(url -> "http".equals(url.getScheme()));
        return PulsegateClient.connect(plain ? settings.withSslContext(new PlainHttpContext()) : settings);
    }

    private static URI parse(String url) {
        try {
            return new URI(url.contains("://") ? url.strip() : "http://" + url.strip());
        } catch (URISyntaxException e) {
            // The message leaves out the URL, which may have a password in it.
            throw new IllegalArgumentException("--url: " + e.getReason() + "; write it like http://10.0.0.1:8710", e);
        }
    }
}
