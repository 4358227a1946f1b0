package dev.pulsegate.internal.edge.server;

import java.util.Optional;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Decides from a request's method, URL and headers, without reading its body, whether it may reach its route. */
public abstract sealed class AccessControl permits TokenAccessControl, SameOriginAccessControl {
    AccessControl() {}

    /** Returns the error response if the request is not allowed. {@code port} is the local port that received it. */
    abstract Optional<HttpResponse> refusal(HttpRequest request, AccessLevel access, int port);

    static @Nullable String header(HttpRequest request, String lowerCaseName) {
        for (HttpHeader header : request.getHeaders()) {
            if (header.is(lowerCaseName)) {
                return header.value();
            }
        }
        return null;
    }
}
