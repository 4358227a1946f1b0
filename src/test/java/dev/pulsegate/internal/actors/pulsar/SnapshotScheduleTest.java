package dev.pulsegate.internal.actors.pulsar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.actors.entity.PendingSnapshots;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class SnapshotScheduleTest {
    private final PendingSnapshots pending = new PendingSnapshots();
    private final PulsarId id = new PulsarId("api");
    private final SnapshotSchedule schedule = new SnapshotSchedule(id, pending);

    @Test
    void aSnapshotIsTakenEveryHundredEvents() {
        List<Long> taken = snapshotsAmong(1, 300);

        long first = taken.get(0);
        assertThat(taken).containsExactly(first, first + 100, first + 200);
    }

    @Test
    void whileTheNodeHasNoRoomASnapshotIsPutOffAndThenTakenOnce() {
        IntStream.range(0, PendingSnapshots.MAX).forEach(i -> pending.tryAdd(new PulsarId("other:" + i)));
        assertThat(snapshotsAmong(1, 300)).isEmpty();

        pending.remove(new PulsarId("other:0"));

        assertThat(snapshotsAmong(301, 302)).containsExactly(301L);
    }

    /** Each snapshot ends before the next event. */
    private List<Long> snapshotsAmong(long firstEvent, long lastEvent) {
        return LongStream.rangeClosed(firstEvent, lastEvent)
                .filter(schedule::takesSnapshotAfter)
                .peek(event -> pending.remove(id))
                .boxed()
                .toList();
    }
}
