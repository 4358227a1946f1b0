package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.edge.http.Route;
import java.util.Map;

/** Who may call a route. A route that is not listed here needs the admin token. */
enum AccessLevel {
    ANYONE,
    CLIENT,
    /** Client access, through a reverse proxy that passes on its own caller's headers. */
    GATE,
    /** Client access, with headers that are meant for the upstream. */
    PROXY,
    ADMIN;

    private static final Map<String, AccessLevel> BY_ROUTE = Map.ofEntries(
            Map.entry("GET /health", ANYONE),
            Map.entry("GET /ready", ANYONE),
            // The dashboard's files hold no data. The page asks for the token itself.
            Map.entry("GET /", ANYONE),
            Map.entry("GET /dashboard/*", ANYONE),
            Map.entry("GET /metrics", CLIENT),
            Map.entry("GET /openapi.json", CLIENT),
            Map.entry("GET /v1/changes", CLIENT),
            Map.entry("GET /v1/cluster", CLIENT),
            Map.entry("GET /v1/resources", CLIENT),
            Map.entry("GET /v1/resources/*", CLIENT),
            Map.entry("POST /v1/resources/*/permits", CLIENT),
            Map.entry("DELETE /v1/resources/*/permits/*", CLIENT),
            Map.entry("POST /v1/resources/*/permits/*/report", CLIENT),
            Map.entry("POST /v1/resources/*/permits/*/renew", CLIENT),
            Map.entry("POST /v1/resources/*/report", CLIENT),
            Map.entry("GET /v1/throttles", CLIENT),
            Map.entry("GET /v1/throttles/*", CLIENT),
            Map.entry("POST /v1/throttles/*/check", CLIENT),
            Map.entry("POST /v1/throttles/*/checks", CLIENT),
            Map.entry("POST /v1/throttles/*/charge", CLIENT),
            Map.entry("GET /v1/throttles/*/bans", CLIENT),
            Map.entry("GET /v1/throttles/*/keys/*", CLIENT),
            Map.entry("GET /v1/throttles/*/gate", GATE),
            Map.entry("* /proxy/*/*", PROXY));

    static AccessLevel of(Route route) {
        String path = route.path().replaceAll("\\{[^}]*}", "*");
        return BY_ROUTE.getOrDefault(route.method().value() + " " + path, BY_ROUTE.getOrDefault("* " + path, ADMIN));
    }

    /** Whether {@code Authorization} is meant for another service, and so cannot carry Pulsegate's token. */
    boolean isRelayed() {
        return this == GATE || this == PROXY;
    }
}
