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
import dev.pulsegate.internal.edge.http.Responses;
import dev.pulsegate.internal.edge.http.RoutedRequest;
import dev.pulsegate.web.KeyRule;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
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

    private final int defaultIpv6Prefix;

    ForwardAuthGate(int defaultIpv6Prefix) {
        this.defaultIpv6Prefix = defaultIpv6Prefix;
    }

    CompletionStage<HttpResponse> answer(RoutedRequest routed, Throttle throttle) {
        JsonFields query =
                routed.query("by", "tier", "cost", "trust", "forwarded", "ipv6Prefix", "nginx", "defer", "replay");
        Optional<HttpResponse> replayed =
                query.get("replay", packed -> DeferredRefusal.replay(JsonFields.text(packed)));
        if (replayed.isPresent()) {
            return CompletableFuture.completedFuture(replayed.get());
        }
        Function<Verdict, HttpResponse> refusal = refusalFormat(query);
        return decide(routed, query, throttle)
                .thenApply(verdict -> verdict.allowed()
                        ? Responses.of(verdict).withEntity(HttpEntities.EMPTY)
                        : refusal.apply(verdict));
    }

    private CompletionStage<Verdict> decide(RoutedRequest routed, JsonFields query, Throttle throttle) {
        int ipv6Prefix = IpAddresses.requireIpv6Prefix(
                "ipv6Prefix", query.get("ipv6Prefix", JsonFields::intValue).orElse(defaultIpv6Prefix));
        ForwardedVisit visit = new ForwardedVisit(routed, callerAddress(routed, query), ipv6Prefix);
        List<String> parts = query.get("by", ForwardAuthGate::splitAtCommas).orElse(List.of("address"));
        KeyRule rule = JsonFields.at("by", () -> ruleOf(parts));
        Check keyed = CheckJson.withOptions(Check.of(Preconditions.shortenKey(rule.keyOf(visit))), query);

        Optional<String> traced = IpAddresses.address(visit.address()).map(IpAddresses::text);
        Optional<String> stated = parts.stream()
                .flatMap(part -> headerName(part).flatMap(visit::addressIn).stream())
                .findFirst();
        Check check = stated.or(() -> traced).map(keyed::withAddress).orElse(keyed);
        if (traced.isEmpty() || traced.equals(check.address())) {
            return throttle.checkAsync(check);
        }
        // The caller may have forged the header, so a deny entry on the address that the proxy saw comes first.
        Check byAddress = CheckJson.withOptions(Check.of(visit.network()).withAddress(traced.get()), query);
        return throttle.lookAsync(byAddress)
                .thenCompose(seen -> throttle.checkAsync(seen.outcome() == Verdict.Outcome.DENIED ? byAddress : check));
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

    private static KeyRule ruleOf(List<String> parts) {
        return parts.stream()
                .map(part -> headerName(part).map(KeyRule::header).orElseGet(() -> namedRule(part)))
                .reduce(KeyRule::and)
                .orElseThrow();
    }

    private static Optional<String> headerName(String part) {
        return part.startsWith(HEADER) && part.length() > HEADER.length()
                ? Optional.of(part.substring(HEADER.length()))
                : Optional.empty();
    }

    private static KeyRule namedRule(String part) {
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

    private static Function<Verdict, HttpResponse> refusalFormat(JsonFields query) {
        boolean defer = query.get("defer", JsonFields::booleanValue).orElse(false);
        boolean nginx = query.get("nginx", JsonFields::booleanValue).orElse(false);
        if (defer && nginx) {
            throw new IllegalArgumentException("defer: cannot be combined with nginx; leave nginx out");
        }
        if (defer) {
            return DeferredRefusal::defer;
        }
        return nginx ? ForwardAuthGate::with401For429 : Responses::of;
    }

    /** nginx turns any status but 2xx, 401 and 403 into a 500. */
    private static HttpResponse with401For429(Verdict refused) {
        HttpResponse response = Responses.of(refused);
        return response.status().equals(StatusCodes.TOO_MANY_REQUESTS)
                ? response.withStatus(StatusCodes.UNAUTHORIZED)
                : response;
    }
}
