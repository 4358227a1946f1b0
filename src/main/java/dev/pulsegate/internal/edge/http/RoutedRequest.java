package dev.pulsegate.internal.edge.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Encodings;
import dev.pulsegate.internal.common.text.Json;
import java.net.InetAddress;
import java.util.List;
import java.util.stream.StreamSupport;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.util.ByteString;

/**
 * One HTTP request, as a route sees it.
 *
 * @param variables the parts of the path that stand where the route has a name in braces
 */
public record RoutedRequest(
        HttpRequest request,
        Route route,
        List<String> variables,
        ByteString bytes,
        ClientConnection connection,
        InetAddress peer) {
    public DisconnectSignal disconnect() {
        return connection.disconnect();
    }

    /** All values of a header, in order. */
    public List<String> headers(String name) {
        return StreamSupport.stream(request.getHeaders().spliterator(), false)
                .filter(header -> header.name().equalsIgnoreCase(name))
                .map(HttpHeader::value)
                .toList();
    }

    /** Parses the body as JSON whatever the content type says, since {@code curl -d} labels it as a form. */
    public JsonNode body() {
        return JsonFields.at("body", () -> Json.parseBounded(Encodings.decode(bytes.toArray())));
    }

    /** Like {@link #body}, but accepts bytes that are not text, which a report may quote from the upstream. */
    public JsonNode lenientBody() {
        return JsonFields.at("body", () -> Json.parseBounded(Encodings.decodeLeniently(bytes.toArray())));
    }

    /** The query, without any parameter that gives the value of one of the path's variables. */
    public JsonFields query(String... known) {
        ObjectNode parameters = Json.object();
        request.getUri().query().toMap().forEach((name, value) -> parameters.put(name, value.isEmpty() ? null : value));
        parameters.remove(route.variableNames());
        return JsonFields.of(parameters, known);
    }
}
