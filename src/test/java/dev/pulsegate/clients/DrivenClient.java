package dev.pulsegate.clients;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Json;
import java.net.URI;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** One client library as the rows of the table see it. JSON may be written with single quotes. */
final class DrivenClient {
    private static final long DEFAULT_WAIT_MILLIS = 120_000;
    private static final long ANSWER_TIMEOUT_SECONDS = 60;

    private final String name;
    private final AtomicInteger lastCall = new AtomicInteger();
    private final Map<Integer, Call> calls = new ConcurrentHashMap<>();
    private final Driver driver;

    DrivenClient(String name, Driver.Factory factory) {
        this.name = name;
        this.driver = factory.start(
                answer -> calls.get(answer.get("call").asInt()).answers.add(answer));
    }

    static ObjectNode json(String text) {
        return (ObjectNode) Json.parse(text.replace('\'', '"'));
    }

    /** An instance of the client with these URLs. */
    Instance at(URI... urls) {
        ObjectNode settings = Json.object();
        Stream.of(urls).map(URI::toString).forEach(settings.putArray("urls")::add);
        return new Instance(settings);
    }

    void stop() {
        driver.close();
    }

    @Override
    public String toString() {
        return name;
    }

    final class Instance {
        private final ObjectNode settings;

        private Instance(ObjectNode settings) {
            this.settings = settings;
        }

        Instance withToken(String token) {
            return new Instance(settings.deepCopy().put("token", token));
        }

        Call ask(String resource) {
            return ask(resource, "{}");
        }

        Call ask(String resource, String request) {
            ObjectNode command = settings.deepCopy().put("resource", resource);
            command.putObject("request").put("waitMs", DEFAULT_WAIT_MILLIS).setAll(json(request));
            return new Call().send("permit", command);
        }

        Call check(String throttle, String key) {
            return check(throttle, key, "{}");
        }

        Call check(String throttle, String key, String options) {
            ObjectNode command = settings.deepCopy().put("throttle", throttle);
            command.set("check", json(options).put("key", key));
            return new Call().send("check", command);
        }
    }

    final class Call {
        private final int number = lastCall.incrementAndGet();
        private final BlockingQueue<JsonNode> answers = new LinkedBlockingQueue<>();

        private Call send(String op, ObjectNode command) {
            calls.put(number, this);
            driver.send(command.put("op", op).put("call", number));
            return this;
        }

        Call end(String how) {
            return send("end", json(how));
        }

        Call cancel() {
            return send("cancel", Json.object());
        }

        /** Waits for the permit, and leaves its block at once. */
        JsonNode complete() {
            JsonNode permit = expect("permit");
            end("{}").expect("done");
            return permit;
        }

        boolean hasAnswered() {
            return !answers.isEmpty();
        }

        /** Waits for the next answer, which must be of this kind, and returns its fields. */
        JsonNode expect(String kind) {
            try {
                JsonNode answer = answers.poll(ANSWER_TIMEOUT_SECONDS, SECONDS);
                assertThat(answer != null && answer.has(kind))
                        .as("%s should answer \"%s\", and answered %s", this, kind, answer)
                        .isTrue();
                return answer.get(kind);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                throw new AssertionError(e);
            }
        }

        @Override
        public String toString() {
            return "call " + number + " of " + name;
        }
    }
}
