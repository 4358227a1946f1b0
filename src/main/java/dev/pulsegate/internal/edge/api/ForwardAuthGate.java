package dev.pulsegate.internal.edge.api;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.json.CheckJson;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Spelling;
import dev.pulsegate.internal.common.text.TrustedProxies;
import dev.pulsegate.internal.common.text.UriPaths;
import dev.pulsegate.internal.edge.http.Responses;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import dev.pulsegate.web.KeyRule;
import dev.pulsegate.web.Visit;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.apache.pekko.http.javadsl.model.HttpEntities;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;

/**
 * Answers a reverse proxy that asks whether to let a request through. Only the query says how the request is keyed and
 * counted, because the proxy's own configuration writes the query, while the headers are mostly the caller's.
 */
final class ForwardAuthGate {
    private static final String HEADER = "header:";

    /** The request that the proxy asks about. */
    private record Forwarded(RoutedRequest routed, String address) implements Visit {
        @Override
        public String method() {
            return header("X-Forwarded-Method").orElse("GET");
        }

        @Override
        public String path() {
            return UriPaths.normalize(header("X-Forwarded-Uri").orElse("/").split("[?#]", 2)[0]);
        }

        @Override
        public Optional<String> header(String name) {
            return routed.headers(name).stream().findFirst();
        }

        @Override
        public Optional<String> parameter(String name) {
            return Optional.empty();
        }

        @Override
        public Optional<String> user() {
            return Optional.empty();
        }
    }

    private ForwardAuthGate() {}

    static CompletionStage<HttpResponse> answer(RoutedRequest routed, Throttle throttle) {
        JsonFields query = routed.query("by", "tier", "cost", "trust", "forwarded", "nginx");
        boolean nginx = query.get("nginx", JsonFields::booleanValue).orElse(false);
        KeyRule rule = query.get("by", ForwardAuthGate::readRule).orElseGet(KeyRule::address);
        String address = callerAddress(routed, query);
        Check keyed = Check.of(Preconditions.shortenKey(rule.keyOf(new Forwarded(routed, address))));
        Check check = IpAddresses.address(address).isPresent() ? keyed.withAddress(address) : keyed;
        return throttle.checkAsync(CheckJson.withOptions(check, query)).thenApply(verdict -> response(verdict, nginx));
    }

    /**
     * Finds the caller's address. The direct peer is trusted as a proxy, since it could send any key to {@code /check}
     * anyway. Earlier hops are not trusted by default.
     */
    private static String callerAddress(RoutedRequest routed, JsonFields query) {
        TrustedProxies proxies = new TrustedProxies(
                query.get("forwarded", JsonFields::booleanValue).orElse(false),
                query.get("trust", ForwardAuthGate::splitAtCommas).orElse(List.of()));
        return proxies.callerBehind(routed.peer().getHostAddress(), routed::headers);
    }

    private static KeyRule readRule(JsonNode parts) {
        return splitAtCommas(parts).stream()
                .map(ForwardAuthGate::ruleOf)
                .reduce(KeyRule::and)
                .orElseThrow();
    }

    private static KeyRule ruleOf(String part) {
        if (part.startsWith(HEADER) && part.length() > HEADER.length()) {
            return KeyRule.header(part.substring(HEADER.length()));
        }
        return switch (part) {
            case "address", "ip" -> KeyRule.address();
            case "route" -> KeyRule.route();
            default ->
                throw new IllegalArgumentException(Preconditions.quote(part) + " is unknown; "
                        + Spelling.suggestion(part, List.of("address", "route", "header:NAME")));
        };
    }

    private static List<String> splitAtCommas(JsonNode list) {
        return Stream.of(JsonFields.text(list).split(",", -1))
                .map(String::strip)
                .toList();
    }

    /** nginx turns any status but 2xx, 401 and 403 into a 500, so it is sent a 401 in place of a 429. */
    private static HttpResponse response(Verdict verdict, boolean nginx) {
        HttpResponse response = Responses.of(verdict);
        if (verdict.allowed()) {
            return response.withEntity(HttpEntities.EMPTY);
        }
        return nginx && response.status().equals(StatusCodes.TOO_MANY_REQUESTS)
                ? response.withStatus(StatusCodes.UNAUTHORIZED)
                : response;
    }
}
