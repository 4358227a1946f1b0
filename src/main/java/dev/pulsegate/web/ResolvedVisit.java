package dev.pulsegate.web;

import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.UriPaths;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A request as a guard's functions see it, with the caller's address traced back through trusted proxies. */
record ResolvedVisit(IncomingHttpRequest request, String address, int ipv6Prefix) implements Visit {
    @Override
    public String method() {
        return request.method();
    }

    @Override
    public String path() {
        return UriPaths.normalize(request.rawPath());
    }

    @Override
    public Optional<String> header(String name) {
        return request.headers().apply(name).stream().findFirst();
    }

    @Override
    public Optional<String> parameter(String name) {
        return parameters(name).stream().findFirst();
    }

    @Override
    public Optional<String> field(String name) {
        // The parameters come first, because a servlet container cannot parse a form once its stream has been read.
        Set<String> values = new HashSet<>(parameters(name));
        Optional<List<String>> inBody =
                request.body().get().flatMap(body -> BodyFields.valuesOf(name, request.contentType(), body));
        inBody.ifPresent(values::addAll);
        return inBody.isPresent() && values.size() == 1
                ? values.stream().filter(value -> !value.isEmpty()).findFirst()
                : Optional.empty();
    }

    /** Each server has its own exception for a query or a form that it cannot parse. */
    private List<String> parameters(String name) {
        try {
            return request.parameters().apply(name);
        } catch (RuntimeException e) {
            throw UnreadableRequestException.malformed("the query or the form is malformed or too large");
        }
    }

    @Override
    public Optional<String> user() {
        return request.user();
    }

    @Override
    public String network() {
        return IpAddresses.callerKey(address, ipv6Prefix);
    }
}
