package dev.pulsegate.internal.edge.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Makes calls, and validates each request and its response against the served OpenAPI description. */
final class OpenApiContract {
    private static final SchemaRegistry SCHEMAS = SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12);

    final JsonNode description;

    /** The operations that have succeeded, as method and path. */
    final Set<String> succeeded = new TreeSet<>();

    private final ApiClient api;

    /** Responses may gain fields, so the description allows unknown ones. Here, an undescribed field is an error. */
    OpenApiContract(ApiClient api) {
        this.api = api;
        this.description = Json.parse(api.get("/openapi.json").body().replace("#/components/schemas/", "#/$defs/"));
        description.at("/components/schemas").findParents("properties").forEach(OpenApiContract::forbidUnknownFields);
    }

    /** A conditional schema has no type and names only the fields that it tests, so it still allows others. */
    private static void forbidUnknownFields(JsonNode schema) {
        if (schema.has("type")) {
            ((ObjectNode) schema).put("additionalProperties", false);
        }
        schema.get("properties").findParents("properties").forEach(OpenApiContract::forbidUnknownFields);
    }

    Set<String> operations() {
        Set<String> operations = new TreeSet<>();
        description
                .get("paths")
                .forEachEntry((path, item) -> item.forEachEntry((method, operation) -> {
                    if (operation.has("operationId")) {
                        operations.add(method.toUpperCase(Locale.ROOT) + " " + path);
                    }
                }));
        return operations;
    }

    void call(int status, String method, String target) {
        call(status, method, target, "");
    }

    void call(int status, String method, String target, String body) {
        Reply reply = api.send(method, target, body);
        String call = method + " " + target;
        String path = pathOf(URI.create(target).getRawPath());
        JsonNode operation = description.get("paths").get(path).required(method.toLowerCase(Locale.ROOT));
        assertThat(reply.status()).as("%s: %s", call, reply.body()).isEqualTo(status);
        checkAnswer(call, resolve(operation.get("responses").required(Integer.toString(status))), reply);
        if (!body.isEmpty()) {
            List<?> errors = errors(
                    operation.requiredAt("/requestBody/content/application~1json/schema"),
                    Json.parse(body.replace('\'', '"')));
            assertThat(errors.isEmpty())
                    .as("whether the body of %s is valid: %s", call, errors)
                    .isEqualTo(status != 400);
        }
        List<String> parameters = Stream.of(description.get("paths").get(path), operation)
                .flatMap(owner -> owner.path("parameters").valueStream())
                .map(this::resolve)
                .filter(parameter -> parameter.get("in").asText().equals("query"))
                .map(parameter -> parameter.get("name").asText())
                .toList();
        Pattern.compile("[?&](\\w+)=")
                .matcher(target)
                .results()
                .forEach(given -> assertThat(parameters).as(call).contains(given.group(1)));
        if (status < 300) {
            succeeded.add(method + " " + path);
        }
    }

    private void checkAnswer(String call, JsonNode response, Reply reply) {
        reply.headers().map().keySet().stream()
                .filter(name -> name.matches("(?i).*(ratelimit|retry).*"))
                .forEach(name -> assertThat(response.path("headers").fieldNames())
                        .toIterable()
                        .as(call)
                        .anyMatch(name::equalsIgnoreCase));
        assertThat(response.has("content"))
                .as("whether %s has a body", call)
                .isEqualTo(!reply.body().isEmpty());
        if (response.has("content")) {
            String type = reply.header("Content-Type").split(";")[0];
            JsonNode answer =
                    type.endsWith("json") ? reply.json() : Json.object().textNode(reply.body());
            assertThat(errors(response.get("content").required(type).get("schema"), answer))
                    .as("%s: %s", call, reply.body())
                    .isEmpty();
        }
    }

    /** Returns the errors of validating a value against one of the description's named schemas. */
    List<?> errors(String schema, JsonNode value) {
        return errors(description.requiredAt("/components/schemas/" + schema), value);
    }

    private List<?> errors(JsonNode schema, JsonNode value) {
        ObjectNode whole = schema.deepCopy();
        whole.set("$defs", description.at("/components/schemas"));
        return SCHEMAS.getSchema(whole)
                .validate(value, context -> context.executionConfig(config -> config.formatAssertionsEnabled(true)));
    }

    private JsonNode resolve(JsonNode node) {
        return node.has("$ref")
                ? description.requiredAt(node.get("$ref").asText().substring(1))
                : node;
    }

    private String pathOf(String concrete) {
        return description
                .get("paths")
                .propertyStream()
                .map(Map.Entry::getKey)
                .filter(path -> concrete.matches(path.replaceAll("\\{\\w+}", "[^/]+")))
                .findFirst()
                .orElseThrow();
    }
}
