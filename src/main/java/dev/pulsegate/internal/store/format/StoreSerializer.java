package dev.pulsegate.internal.store.format;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.core.link.LinksRecorded;
import dev.pulsegate.internal.core.link.StoredLinks;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.core.throttle.PartitionEvent;
import dev.pulsegate.internal.core.throttle.StoredPartition;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import org.apache.pekko.serialization.SerializerWithStringManifest;

/** Turns events and snapshots into the journal's bytes: CBOR, and its CRC-32C. Bound in {@code reference.conf}. */
public final class StoreSerializer extends SerializerWithStringManifest {
    // All these are written in every row, and so can never change.
    private static final int IDENTIFIER = 871_001;
    private static final String PULSAR_EVENT = "pulsar-event-1";
    private static final String PULSAR_SNAPSHOT = "pulsar-snapshot-1";
    private static final String PARTITION_EVENT = "partition-event-1";
    private static final String PARTITION_SNAPSHOT = "partition-snapshot-1";
    private static final String LINKS_EVENT = "links-event-1";
    private static final String LINKS_SNAPSHOT = "links-snapshot-1";

    @Override
    public int identifier() {
        return IDENTIFIER;
    }

    @Override
    public String manifest(Object value) {
        if (value instanceof PartitionEvent || value instanceof StoredPartition) {
            return value instanceof StoredPartition ? PARTITION_SNAPSHOT : PARTITION_EVENT;
        }
        if (value instanceof LinksRecorded || value instanceof StoredLinks) {
            return value instanceof StoredLinks ? LINKS_SNAPSHOT : LINKS_EVENT;
        }
        return value instanceof StoredPulsar ? PULSAR_SNAPSHOT : PULSAR_EVENT;
    }

    @Override
    public byte[] toBinary(Object value) {
        byte[] cbor = Cbor.bytes(treeOf(value));
        return ByteBuffer.allocate(cbor.length + Integer.BYTES)
                .put(cbor)
                .putInt(checksum(cbor, cbor.length))
                .array();
    }

    private static JsonNode treeOf(Object value) {
        if (value instanceof PartitionEvent || value instanceof StoredPartition) {
            return PartitionEventFormat.write(
                    value instanceof StoredPartition stored ? stored.snapshotEvent() : (PartitionEvent) value);
        }
        if (value instanceof LinksRecorded || value instanceof StoredLinks) {
            return LinkFormat.write(
                    value instanceof StoredLinks stored ? stored.snapshotEvent() : (LinksRecorded) value);
        }
        return value instanceof StoredPulsar stored
                ? Cbor.array(stored.snapshotEvents(), PulsarEventFormat::write)
                : PulsarEventFormat.write((PulsarEvent) value);
    }

    @Override
    public Object fromBinary(byte[] bytes, String manifest) {
        return read(manifest, bytes);
    }

    private static Object read(String manifest, byte[] bytes) {
        try {
            return switch (manifest) {
                case PULSAR_EVENT -> PulsarEventFormat.read(verified(bytes));
                case PULSAR_SNAPSHOT -> readSnapshot(verified(bytes));
                case PARTITION_EVENT -> PartitionEventFormat.read(verified(bytes));
                case PARTITION_SNAPSHOT -> new StoredPartition().apply(PartitionEventFormat.read(verified(bytes)));
                case LINKS_EVENT -> LinkFormat.readRecorded(verified(bytes));
                case LINKS_SNAPSHOT -> new StoredLinks().apply(LinkFormat.readRecorded(verified(bytes)));
                default ->
                    throw new IllegalArgumentException(
                            Preconditions.quote(manifest) + " was stored by a newer Pulsegate");
            };
        } catch (RuntimeException e) {
            throw new UnreadableDataException(Causes.rootMessage(e), e);
        }
    }

    /** H2 has no checksum of a row, and a changed digit would be read as another count. */
    private static JsonNode verified(byte[] bytes) {
        int length = bytes.length - Integer.BYTES;
        if (length <= 0 || ByteBuffer.wrap(bytes).getInt(length) != checksum(bytes, length)) {
            throw new IllegalArgumentException("a row is damaged");
        }
        return Cbor.tree(bytes);
    }

    private static int checksum(byte[] bytes, int length) {
        CRC32C checksum = new CRC32C();
        checksum.update(bytes, 0, length);
        return (int) checksum.getValue();
    }

    /**
     * Adds up a Pulsar's snapshots and events, each a manifest and its bytes, in the order in which they were written.
     */
    public static StoredPulsar recover(List<Map.Entry<String, byte[]>> rows) {
        int snapshot = rows.stream().map(Map.Entry::getKey).toList().lastIndexOf(PULSAR_SNAPSHOT);
        StoredPulsar stored = snapshot < 0
                ? new StoredPulsar()
                : (StoredPulsar) read(PULSAR_SNAPSHOT, rows.get(snapshot).getValue());
        for (Map.Entry<String, byte[]> row : rows.subList(snapshot + 1, rows.size())) {
            stored = stored.apply((PulsarEvent) read(row.getKey(), row.getValue()));
        }
        return stored;
    }

    private static StoredPulsar readSnapshot(JsonNode events) {
        StoredPulsar stored = new StoredPulsar();
        for (JsonNode event : events) {
            stored = stored.apply(PulsarEventFormat.read(event));
        }
        return stored;
    }
}
