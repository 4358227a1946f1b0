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

/** A registry of types, each with its name on the wire and the functions that write and read its fields. */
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
        WireType<K> wireType = new WireType<>(name, type, writer, reader);
        byType.put(type, wireType);
        byName.put(name, wireType);
        return this;
    }

    /** Registers a type that has no fields. */
    <K extends T> TypeRegistry<T> add(String name, Class<K> type, Supplier<K> factory) {
        return add(name, type, (value, json) -> {}, json -> factory.get());
    }

    String nameOf(T value) {
        return wireTypeOf(value).name();
    }

    ObjectNode writeFields(T value) {
        ObjectNode json = Json.object();
        wireTypeOf(value).write(value, json);
        return json;
    }

    /** Writes the fields, with the type's name among them. */
    ObjectNode write(T value) {
        return writeFields(value).put("type", nameOf(value));
    }

    T read(JsonNode json) {
        return read(json.required("type").asText(), json);
    }

    T read(String name, JsonNode json) {
        WireType<? extends T> wireType = byName.get(name);
        if (wireType == null) {
            throw new IllegalArgumentException(Preconditions.quote(name) + " was sent by a newer Pulsegate");
        }
        return wireType.reader().apply(json);
    }

    private WireType<? extends T> wireTypeOf(T value) {
        return requireNonNull(byType.get(value.getClass()), () -> value.getClass() + " does not travel between nodes");
    }
}
