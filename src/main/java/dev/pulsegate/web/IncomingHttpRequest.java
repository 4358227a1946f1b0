package dev.pulsegate.web;

import dev.pulsegate.Check;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.TrustedProxies;
import dev.pulsegate.internal.common.text.UriPaths;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/**
 * An HTTP request to a guarded endpoint, independent of the server that received it.
 *
 * @param rawPath as it was sent, without the query
 * @param headers all values of a header, in order
 * @param peer the address at the other end of the connection
 */
record IncomingHttpRequest(
        String method,
        String rawPath,
        Function<String, List<String>> headers,
        Function<String, Optional<String>> parameters,
        Optional<String> user,
        String peer) {

    private record ResolvedVisit(IncomingHttpRequest request, String address) implements Visit {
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
            return request.parameters().apply(name);
        }

        @Override
        public Optional<String> user() {
            return request.user();
        }
    }

    Check check(
            TrustedProxies proxies, KeyRule key, Function<Visit, Optional<String>> tier, ToLongFunction<Visit> cost) {
        String address = proxies.callerOf(peer, headers);
        Visit visit = new ResolvedVisit(this, address);
        Check check = Check.of(Preconditions.shortenKey(key.keyOf(visit))).withCost(cost.applyAsLong(visit));
        check = IpAddresses.address(address).isPresent() ? check.withAddress(address) : check;
        return tier.apply(visit).map(check::withTier).orElse(check);
    }
}
