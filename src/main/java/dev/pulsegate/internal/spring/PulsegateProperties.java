package dev.pulsegate.internal.spring;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/** The properties under {@code pulsegate}, which {@code spring-configuration-metadata.json} describes to an IDE. */
public record PulsegateProperties(
        @DefaultValue("true") boolean enabled,
        @DefaultValue List<String> url,
        @DefaultValue("") String data,
        @DefaultValue List<String> seeds,
        boolean inMemory,
        @DefaultValue("") String token,
        @DefaultValue("") String sslBundle,
        @DefaultValue("10s") String patience,
        @DefaultValue Map<String, ResourceProperties> resources,
        @DefaultValue Map<String, ThrottleProperties> throttles,
        @Nullable String clockError,
        @Nullable String passivateAfter,
        @Nullable Integer maxAwake,
        @Nullable String keyMemory,
        @Nullable Integer maxPending,
        @Nullable MetricsProperties metrics,
        @Nullable ClusterProperties cluster) {
    public record MetricsProperties(@Nullable Integer names) {}

    /** The ports are text, since Kubernetes may set PULSEGATE_CLUSTER_PORT to a URL for a client that needs none. */
    public record ClusterProperties(
            @Nullable String host,
            @Nullable String port,
            @Nullable String bindHost,
            @Nullable String bindPort,
            @Nullable String patience,
            @Nullable TlsProperties tls) {}

    public record TlsProperties(
            @Nullable String cert,
            @Nullable String key,
            @Nullable String ca) {}

    /** Leaves out the token. */
    @Override
    public String toString() {
        return "PulsegateProperties";
    }
}
