package dev.pulsegate.internal.actors.memory;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.store.PolicyStore;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** Policies in a map. Only one catalog writes to it, so no change can race with another. */
final class MemoryPolicyStore<P> implements PolicyStore<P> {
    private final Map<String, Row<P>> rows = new ConcurrentHashMap<>();
    private final Function<P, JsonNode> writer;

    MemoryPolicyStore(Function<P, JsonNode> writer) {
        this.writer = writer;
    }

    @Override
    public long revision() {
        return rows.values().stream().mapToLong(Row::revision).sum();
    }

    @Override
    public List<Row<P>> all() {
        return List.copyOf(rows.values());
    }

    @Override
    public void replace(Row<P> before, Row<P> after) {
        restore(new Row<>(after.name(), after.policy(), after.configured(), after.generation(), before.revision() + 1));
    }

    @Override
    public void restore(Row<P> row) {
        rows.put(row.name(), row);
    }

    @Override
    public int sizeOf(Optional<P> policy) {
        return policy.map(writer).map(json -> json.toString().length()).orElse(0);
    }
}
