package dev.pulsegate.clients;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Permit;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Verdict;
import dev.pulsegate.client.ClientSettings;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.common.json.CheckJson;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.ReportJson;
import dev.pulsegate.internal.common.json.RequestJson;
import dev.pulsegate.internal.common.text.Json;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;

/**
 * The {@link Driver} of {@link PulsegateClient}, in the test's own JVM. That client shows work neither its permit nor
 * renews its lease, so this class acquires, renews and reports as a user's program does.
 */
final class JavaDriver implements Driver {
    private final HttpClient http = HttpClient.newHttpClient();
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Map<List<JsonNode>, PulsegateClient> clients = new ConcurrentHashMap<>();
    private final Map<JsonNode, Future<Permit>> acquisitions = new ConcurrentHashMap<>();
    private final Map<JsonNode, CompletableFuture<JsonNode>> endings = new ConcurrentHashMap<>();
    private final Consumer<JsonNode> answers;

    JavaDriver(Consumer<JsonNode> answers) {
        this.answers = answers;
    }

    @Override
    public void send(JsonNode command) {
        JsonNode call = command.get("call");
        switch (command.get("op").asText()) {
            case "permit" -> startPermit(call, command);
            case "end" -> endings.get(call).complete(command);
            case "cancel" -> acquisitions.get(call).cancel(false);
            case "check" -> run(call, () -> check(command));
            default -> throw new IllegalArgumentException(command.toString());
        }
    }

    private void startPermit(JsonNode call, JsonNode command) {
        Resource resource = clientFor(command).resource(command.get("resource").asText());
        ObjectNode fields = command.get("request").deepCopy();
        Duration wait = Duration.ofMillis(fields.remove("waitMs").asLong());
        Request request = RequestJson.read(fields).withMaxWait(wait);
        acquisitions.put(call, resource.acquireAsync(request).toCompletableFuture());
        endings.put(call, new CompletableFuture<>());
        run(call, () -> {
            Permit permit = acquisitions.get(call).get();
            ObjectNode shown = Json.object().put("id", permit.id());
            permit.payload().ifPresent(payload -> shown.set("payload", Json.parse(payload)));
            permit.member().ifPresent(member -> shown.put("member", member));
            answers.accept(answer("permit", shown).set("call", call));
            return work(resource, permit, renewUntil(endings.get(call), resource, permit));
        });
    }

    private static JsonNode renewUntil(Future<JsonNode> ending, Resource resource, Permit permit) throws Exception {
        long lease = Duration.between(permit.grantedAt(), permit.expiresAt()).toMillis();
        while (true) {
            try {
                return ending.get(lease / 3, MILLISECONDS);
            } catch (TimeoutException stillWorking) {
                resource.renew(permit.id());
            }
        }
    }

    private ObjectNode work(Resource resource, Permit permit, JsonNode end) throws Exception {
        if (end.has("fail")) {
            resource.report(permit, Report.failed());
            return answer("failed", Json.object());
        }
        if (end.has("get")) {
            HttpResponse<String> response = http.send(
                    HttpRequest.newBuilder(URI.create(end.get("get").asText())).build(),
                    HttpResponse.BodyHandlers.ofString());
            resource.report(
                    permit,
                    Report.response(response.statusCode(), response.headers().map(), response.body()));
            return answer("done", Json.object().put("body", response.body()));
        }
        resource.report(permit, end.has("report") ? ReportJson.read(end.get("report")) : Report.ok());
        return answer("done", Json.object());
    }

    private ObjectNode check(JsonNode command) {
        Verdict verdict = clientFor(command)
                .throttle(command.get("throttle").asText())
                .check(CheckJson.read(command.get("check")));
        return answer(
                "verdict",
                Json.object()
                        .put("allowed", verdict.allowed())
                        .put("remaining", verdict.remaining())
                        .put("reason", verdict.allowed() ? null : JsonFields.word(verdict.outcome()))
                        .put("retryAfterMs", verdict.retryAfter().toMillis()));
    }

    private void run(JsonNode call, Callable<ObjectNode> work) {
        threads.execute(() -> {
            try {
                answers.accept(work.call().set("call", call));
            } catch (Exception e) {
                answers.accept(describe(e).set("call", call));
            }
        });
    }

    private static ObjectNode describe(Throwable failure) {
        if (failure instanceof RefusedException refused) {
            return answer(
                    "refused",
                    Json.object()
                            .put("reason", JsonFields.word(refused.reason()))
                            .put("retryAfterMs", refused.retryAfter().toMillis()));
        }
        if (failure instanceof CancellationException) {
            return answer("cancelled", Json.object());
        }
        return failure.getCause() == null
                ? Json.object().put("error", failure.toString())
                : describe(failure.getCause());
    }

    private static ObjectNode answer(String kind, JsonNode fields) {
        return Json.object().set(kind, fields);
    }

    private PulsegateClient clientFor(JsonNode command) {
        return clients.computeIfAbsent(List.of(command.get("urls"), command.path("token")), unused -> {
            ClientSettings settings = ClientSettings.of(command.get("urls")
                    .valueStream()
                    .map(url -> URI.create(url.asText()))
                    .toList());
            return PulsegateClient.connect(
                    command.has("token")
                            ? settings.withToken(command.get("token").asText())
                            : settings);
        });
    }

    @Override
    public void close() {
        threads.shutdownNow();
        clients.values().forEach(PulsegateClient::close);
    }
}
