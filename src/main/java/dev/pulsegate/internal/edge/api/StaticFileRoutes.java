package dev.pulsegate.internal.edge.api;

import static java.util.Objects.requireNonNull;
import static org.apache.pekko.http.javadsl.model.HttpMethods.GET;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import dev.pulsegate.internal.edge.http.Route;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.apache.pekko.http.javadsl.model.ContentType;
import org.apache.pekko.http.javadsl.model.ContentTypes;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;
import org.jspecify.annotations.Nullable;

/** Serves the dashboard and the OpenAPI description from the jar. */
final class StaticFileRoutes {
    /** The pattern allows no folder, so a request cannot name anything else in the jar. */
    private static final Pattern DASHBOARD_FILE = Pattern.compile("[a-z-]+\\.(css|js|svg)");

    private static final Map<String, ContentType> TYPES = Map.of(
            "html", ContentTypes.TEXT_HTML_UTF8,
            "json", ContentTypes.APPLICATION_JSON,
            "css", ContentTypes.parse("text/css; charset=UTF-8"),
            "js", ContentTypes.parse("text/javascript; charset=UTF-8"),
            "svg", ContentTypes.parse("image/svg+xml"));

    /** The page runs only these files, talks only to this node, cannot be framed, and cannot turn text into markup. */
    private static final String CONTENT_SECURITY_POLICY =
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
                    + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
                    + " require-trusted-types-for 'script'; trusted-types 'none'";

    private static final List<HttpHeader> HEADERS = List.of(
            RawHeader.create("Content-Security-Policy", CONTENT_SECURITY_POLICY),
            RawHeader.create("X-Content-Type-Options", "nosniff"),
            RawHeader.create("Referrer-Policy", "same-origin"),
            RawHeader.create("Cache-Control", "no-cache"));

    private final Map<String, HttpResponse> loaded = new ConcurrentHashMap<>();

    List<Route> routes() {
        return List.of(
                new Route(GET, List.of(), routed -> file("dashboard/index.html")),
                Route.of(
                        GET,
                        "/dashboard/{file}",
                        routed -> dashboardFile(routed.variables().get(0))),
                Route.of(GET, "/openapi.json", routed -> file("openapi.json")));
    }

    private CompletionStage<HttpResponse> dashboardFile(String name) {
        return DASHBOARD_FILE.matcher(name).matches() ? file("dashboard/" + name) : missing("dashboard/" + name);
    }

    private CompletionStage<HttpResponse> file(String path) {
        HttpResponse response = loaded.computeIfAbsent(path, StaticFileRoutes::load);
        return response == null ? missing(path) : CompletableFuture.completedFuture(response);
    }

    private static CompletionStage<HttpResponse> missing(String path) {
        return CompletableFuture.completedFuture(
                ProblemResponses.of(StatusCodes.NOT_FOUND, "there is nothing at " + Preconditions.quote("/" + path)));
    }

    private static @Nullable HttpResponse load(String path) {
        ContentType type = requireNonNull(TYPES.get(path.substring(path.lastIndexOf('.') + 1)));
        try (InputStream in = StaticFileRoutes.class.getResourceAsStream(path)) {
            return in == null
                    ? null
                    : HttpResponse.create().withHeaders(HEADERS).withEntity(type, in.readAllBytes());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
