package dev.pulsegate.internal.actors.wire;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** A family of types, each with the name that it has on the wire and the way to write and read its fields. */
final class TypeRegistry<T> {
    private record WireType<K>(
            String name, Class<K> type, BiConsumer<K, ObjectNode> writer, Function<JsonNode, K> reader) {
        void write(Object value, ObjectNode json) {
            writer.accept(type.cast(value), json);
        }
    }

    private final Map<Class<?>, WireType<? extends T>> byType = new HashMap<>();
    private final Map<String, WireType<? extends T>> byName = new HashMap<>();

    <K extends T> TypeRegistry<T> add(
            String name, Class<K> type, BiConsumer<K, ObjectNode> writer, Function<JsonNode, K> reader) {
        WireType<K> kind = new WireType<>(name, type, writer, reader);
        byType.put(type, kind);
        byName.put(name, kind);
        return this;
    }

    /** For a type with no fields. */
    <K extends T> TypeRegistry<T> add(String name, Class<K> type, Supplier<K> maker) {
        return add(name, type, (value, json) -> {}, json -> maker.get());
    }

    String nameOf(T value) {
        return kindOf(value).name();
    }

    ObjectNode writeFields(T value) {
        ObjectNode json = Json.object();
        kindOf(value).write(value, json);
        return json;
    }

    /** With the name among the fields. */
    ObjectNode write(T value) {
        return writeFields(value).put("type", nameOf(value));
    }

    T read(JsonNode json) {
        return read(json.required("type").asText(), json);
    }

    T read(String name, JsonNode json) {
        WireType<? extends T> kind = byName.get(name);
        if (kind == null) {
            throw new IllegalArgumentException(Preconditions.quote(name) + " was sent by a newer Pulsegate");
        }
        return kind.reader().apply(json);
    }

    private WireType<? extends T> kindOf(T value) {
        return requireNonNull(byType.get(value.getClass()), () -> value.getClass() + " does not travel between nodes");
    }
}
