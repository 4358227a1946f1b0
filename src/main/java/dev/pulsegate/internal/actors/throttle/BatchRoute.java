package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** How the batches of a {@link CheckBatcher} reach their partitions. */
public interface BatchRoute {
    interface Factory {
        /** {@code ready} takes the batches that are ready to send. Both callbacks are called on the route's thread. */
        BatchRoute open(Supplier<List<AddressedBatch>> ready, Consumer<List<Batch.Verdicts>> onVerdicts);
    }

    /** Takes and sends the batches that are ready, soon. */
    void scheduleSend();

    void sendAlone(AddressedBatch batch);

    default void resend(AddressedBatch batch) {
        sendAlone(batch);
    }

    default void rememberOwner(PartitionId partition, String owner) {}
}
