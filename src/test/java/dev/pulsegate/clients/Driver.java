package dev.pulsegate.clients;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.function.Consumer;

/**
 * Makes one client library do what a row of {@link ClientBehavioursIT} asks. A driver in another language is a program
 * that reads a command from each line of its input and writes an answer to each line of its output, both as JSON in
 * UTF-8. It runs its calls concurrently, and ends with its input.
 *
 * <p>Each command has an {@code op} and the number of its {@code call}. A command that starts a call also has the
 * {@code urls} and perhaps the {@code token} of the client, which the driver makes once for each such pair.
 *
 * <dl>
 *   <dt>{@code {"op": "permit", "resource": NAME, "request": {waitMs, cost, units, priority, tenant, id}}}
 *   <dd>Enters the client's block that runs under a permit, and answers {@code "permit": {id, payload, member}} from
 *       inside it. The block stays open until {@code end}. Of the request, only {@code waitMs} is always there.
 *   <dt>{@code {"op": "end"}}
 *   <dd>Leaves the block, and then answers {@code "done": {}}. With {@code "report": {outcome, cost, units}}, it first
 *       reports those of the fields that are there. With {@code "get": URL}, it first fetches the URL, reports the
 *       language's response object, and then reads its text for {@code "done": {body}}. With {@code "fail": true}, it
 *       throws inside the block, and answers {@code "failed": {}} when that error comes out of the block.
 *   <dt>{@code {"op": "cancel"}}
 *   <dd>Cancels a call that waits for its permit, in the language's usual way. That call answers
 *       {@code "cancelled": {}}.
 *   <dt>{@code {"op": "check", "throttle": NAME, "check": {key, cost, tier}}}
 *   <dd>Answers {@code "verdict": {allowed, remaining, reason, retryAfterMs}}. Of the check, only {@code key} is always
 *       there.
 * </dl>
 *
 * <p>An answer has its {@code call} and one other field, as in {@code {"call": 7, "done": {}}}. A call that the client
 * refuses answers {@code "refused": {reason, retryAfterMs}}, with the reason as the HTTP API spells it. Any other
 * failure answers {@code "error": TEXT}. A field without a value is null or left out.
 */
interface Driver extends AutoCloseable {
    /** Starts a driver, which hands each of its answers to the consumer. */
    interface Factory {
        Driver start(Consumer<JsonNode> answers);
    }

    /** Does not wait for the command to be carried out. */
    void send(JsonNode command);

    @Override
    void close();
}
