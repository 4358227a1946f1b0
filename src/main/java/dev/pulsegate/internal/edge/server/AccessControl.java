package dev.pulsegate.internal.edge.server;

import java.util.Optional;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Decides from a request's head alone whether it may go on. */
public abstract sealed class AccessControl permits TokenAccessControl, SameOriginAccessControl {
    AccessControl() {}

    /** The answer to a request that may not. {@code port} is the one at which it came in. */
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
