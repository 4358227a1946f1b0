package dev.pulsegate.internal.actors.wire;

import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.common.text.Json;
import java.io.NotSerializableException;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.apache.pekko.actor.ExtendedActorSystem;
import org.apache.pekko.serialization.SerializerWithStringManifest;

/**
 * Turns the messages between nodes into bytes: the frequent ones compactly, the rest as JSON. Bound in {@code
 * reference.conf}. A message's name on the wire is the one that it was released with, whatever its class is called.
 */
public final class WireSerializer extends SerializerWithStringManifest {
    private static final int IDENTIFIER = 871_002;

    private record Compact<T>(String name, Class<T> type, Function<T, byte[]> writer, Function<byte[], T> reader) {
        byte[] write(Object message) {
            return writer.apply(type.cast(message));
        }
    }

    private final TypeRegistry<Object> messages;
    private final Map<Class<?>, Compact<?>> compactByType = new HashMap<>();
    private final Map<String, Compact<?>> compactByName = new HashMap<>();

    public WireSerializer(ExtendedActorSystem system) {
        MessageFormat format = new MessageFormat(system);
        this.messages = format.messages();
        add(new Compact<>("Batch", Batch.class, BatchFormat::write, bytes -> BatchFormat.readBatch(bytes, format)));
        add(new Compact<>(
                "Parcel",
                DispatcherMessage.BatchGroup.class,
                BatchFormat::write,
                bytes -> BatchFormat.readGroup(bytes, format)));
        add(new Compact<>("Answers", Batch.Answers.class, BatchFormat::write, BatchFormat::readAnswers));
        add(new Compact<>("Verdicts", Batch.Verdicts.class, BatchFormat::write, BatchFormat::readVerdicts));
        add(new Compact<>(
                "Bundle",
                PerformerRequest.RequestBundle.class,
                BundleFormat::write,
                bytes -> BundleFormat.readBundle(bytes, format)));
        add(new Compact<>("Replies", EntityReply.ReplyBundle.class, BundleFormat::write, BundleFormat::readReplies));
    }

    private void add(Compact<?> kind) {
        compactByType.put(kind.type(), kind);
        compactByName.put(kind.name(), kind);
    }

    @Override
    public int identifier() {
        return IDENTIFIER;
    }

    @Override
    public String manifest(Object message) {
        Compact<?> compact = compactByType.get(message.getClass());
        return compact == null ? messages.nameOf(message) : compact.name();
    }

    @Override
    public byte[] toBinary(Object message) {
        Compact<?> compact = compactByType.get(message.getClass());
        return compact == null ? Json.bytes(messages.writeFields(message)) : compact.write(message);
    }

    /** With this exception, Pekko drops a newer release's message and keeps the connection. */
    @Override
    public Object fromBinary(byte[] bytes, String manifest) throws NotSerializableException {
        Compact<?> compact = compactByName.get(manifest);
        try {
            return compact == null
                    ? messages.read(manifest, Json.parse(new String(bytes, StandardCharsets.UTF_8)))
                    : compact.reader().apply(bytes);
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
            throw new NotSerializableException(manifest + ": " + e.getMessage());
        }
    }
}
