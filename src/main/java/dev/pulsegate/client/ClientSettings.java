package dev.pulsegate.client;

import dev.pulsegate.internal.common.text.Preconditions;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;

/**
 * The settings with which a {@link PulsegateClient} reaches its servers. Immutable; an invalid value causes an
 * {@link IllegalArgumentException}.
 */
public final class ClientSettings {
    private static final List<String> TOKEN_VARIABLES = List.of("PULSEGATE_ADMIN_TOKEN", "PULSEGATE_CLIENT_TOKEN");
    private static final Duration DEFAULT_RETRY_TIME = Duration.ofSeconds(10);
    private static final int MAX_PORT = 65_535;

    private final List<URI> urls;
    private final Optional<String> token;
    private final Optional<SSLContext> sslContext;
    private final Duration retryTime;

    private ClientSettings(
            List<URI> urls, Optional<String> token, Optional<SSLContext> sslContext, Duration retryTime) {
        this.urls = urls;
        this.token = token;
        this.sslContext = sslContext;
        this.retryTime = retryTime;
    }

    /**
     * Settings for the nodes of one cluster, which are tried in this order. A URL may have a path that a proxy strips.
     */
    public static ClientSettings of(URI first, URI... more) {
        return of(Stream.concat(Stream.of(first), Stream.of(more)).toList());
    }

    public static ClientSettings of(List<URI> urls) {
        if (urls.isEmpty()) {
            throw new IllegalArgumentException("url: at least one is needed");
        }
        return new ClientSettings(
                urls.stream().map(ClientSettings::checked).toList(),
                Optional.empty(),
                Optional.empty(),
                DEFAULT_RETRY_TIME);
    }

    private static URI checked(URI url) {
        if (String.valueOf(url.getRawAuthority()).contains("@")) {
            throw new IllegalArgumentException("url: must not carry a user or a password; give a token instead");
        }
        if (url.getRawQuery() != null || url.getRawFragment() != null) {
            throw new IllegalArgumentException("url: must not have a query or a fragment");
        }
        boolean http = "http".equalsIgnoreCase(url.getScheme()) || "https".equalsIgnoreCase(url.getScheme());
        if (!http || url.getHost() == null || url.getPort() > MAX_PORT) {
            throw Preconditions.invalid(
                    "url",
                    Preconditions.quote(url.toString()),
                    "must be http or https with a host, like http://10.0.0.1:8710");
        }
        return url;
    }

    /**
     * Sets the token. By default it is read from {@code PULSEGATE_ADMIN_TOKEN}, or else {@code PULSEGATE_CLIENT_TOKEN}.
     */
    public ClientSettings withToken(String token) {
        return new ClientSettings(urls, Optional.of(checkedToken("token", token)), sslContext, retryTime);
    }

    /**
     * Sets the context that decides whom to trust over HTTPS, instead of the JVM's default. Host names are verified
     * either way.
     */
    public ClientSettings withSslContext(SSLContext context) {
        return new ClientSettings(urls, token, Optional.of(context), retryTime);
    }

    /**
     * Sets how long a call keeps retrying the URLs in turn while none of them can serve it. Each URL is tried once even
     * if this is zero. A request for a permit is retried for its own maximum wait instead.
     *
     * @param patience the retry time, of up to a day; the default is 10 s
     */
    public ClientSettings withPatience(Duration patience) {
        return new ClientSettings(
                urls,
                token,
                sslContext,
                Preconditions.between("patience", patience, Duration.ZERO, Duration.ofDays(1)));
    }

    /** The error leaves the value out, since it is a secret. */
    private static String checkedToken(String field, String token) {
        if (!token.strip().matches("[ -~]+")) {
            throw new IllegalArgumentException(field + ": must be one or more printable ASCII characters");
        }
        return token.strip();
    }

    List<URI> urls() {
        return urls;
    }

    Optional<String> token(Map<String, String> environment) {
        return token.or(() -> TOKEN_VARIABLES.stream()
                .filter(variable -> !environment.getOrDefault(variable, "").isBlank())
                .findFirst()
                .map(variable -> checkedToken(variable, environment.getOrDefault(variable, ""))));
    }

    Optional<SSLContext> sslContext() {
        return sslContext;
    }

    Duration retryTime() {
        return retryTime;
    }

    /** Leaves out the token. */
    @Override
    public String toString() {
        return "ClientSettings" + urls;
    }
}
