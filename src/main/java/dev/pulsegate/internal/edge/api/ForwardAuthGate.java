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
 * Answers a reverse proxy that asks whether to let a request through. All that decides whose count it goes on is in the
 * query, which the proxy's own configuration writes; the headers are mostly the caller's.
 */
final class ForwardAuthGate {
    private static final String HEADER = "header:";

    /** The request that the proxy asks about. */
    private record Forwarded(RoutedRequest call, String address) implements Visit {
        @Override
        public String method() {
            return header("X-Forwarded-Method").orElse("GET");
        }

        @Override
        public String path() {
            return UriPaths.normal(header("X-Forwarded-Uri").orElse("/").split("[?#]", 2)[0]);
        }

        @Override
        public Optional<String> header(String name) {
            return call.headers(name).stream().findFirst();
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

    static CompletionStage<HttpResponse> answer(RoutedRequest call, Throttle throttle) {
        JsonFields query = call.query("by", "tier", "cost", "trust", "forwarded", "nginx");
        boolean nginx = query.get("nginx", JsonFields::truth).orElse(false);
        KeyRule rule = query.get("by", ForwardAuthGate::readRule).orElseGet(KeyRule::address);
        String address = callerOf(call, query);
        Check keyed = Check.of(Preconditions.fittedKey(rule.keyOf(new Forwarded(call, address))));
        Check bare = IpAddresses.address(address).isPresent() ? keyed.withAddress(address) : keyed;
        return throttle.checkAsync(CheckJson.withOptions(bare, query)).thenApply(verdict -> response(verdict, nginx));
    }

    /** Whoever calls the gate is a proxy, and could name any key to {@code /check} anyway. Those before it are not. */
    private static String callerOf(RoutedRequest call, JsonFields query) {
        TrustedProxies proxies = new TrustedProxies(
                query.get("forwarded", JsonFields::truth).orElse(false),
                query.get("trust", ForwardAuthGate::words).orElse(List.of()));
        return proxies.callerBehind(call.peer().getHostAddress(), call::headers);
    }

    private static KeyRule readRule(JsonNode parts) {
        return words(parts).stream()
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
                        + Spelling.advice(part, List.of("address", "route", "header:NAME")));
        };
    }

    private static List<String> words(JsonNode list) {
        return Stream.of(JsonFields.text(list).split(",", -1))
                .map(String::strip)
                .toList();
    }

    /** nginx turns any status but 2xx, 401 and 403 into a 500, so for it a 429 goes as a 401. */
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
