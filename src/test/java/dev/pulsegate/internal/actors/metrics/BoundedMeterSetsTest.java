package dev.pulsegate.internal.actors.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BoundedMeterSetsTest {
    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final BoundedMeterSets<Counter> meterSets =
            new BoundedMeterSets<>(registry, "name", 2, name -> registry.counter("pulsegate.uses", "name", name));

    private List<String> names() {
        return registry.getMeters().stream()
                .map(meter -> meter.getId().getTag("name"))
                .toList();
    }

    @Test
    void tenThousandNamesMakeNoMoreSeriesThanAllowedAndLoseNoCount() {
        IntStream.range(0, 10_000)
                .parallel()
                .forEach(i -> meterSets.use("r" + i).increment());

        assertThat(names()).hasSize(3).contains(BoundedMeterSets.OTHER);
        assertThat(meterSets.all().stream().mapToDouble(Counter::count).sum()).isEqualTo(10_000);
    }

    @Test
    void aNameThatIsUnusedForAnHourIsEvicted() {
        meterSets.use("old");
        meterSets.use("busy");
        meterSets.evictIdle(0);
        meterSets.use("busy");
        meterSets.evictIdle(Duration.ofMinutes(59).toNanos());
        assertThat(meterSets.use("new").getId().getTag("name")).isEqualTo(BoundedMeterSets.OTHER);

        meterSets.evictIdle(Duration.ofMinutes(61).toNanos());
        meterSets.use("new");

        assertThat(names()).containsExactlyInAnyOrder("busy", "new", BoundedMeterSets.OTHER);
    }

    @Test
    void evictionLeavesTheApplicationsOwnMeters() {
        Counter own = registry.counter("shop.orders", "name", "old");
        meterSets.use("old");
        meterSets.evictIdle(0);
        meterSets.evictIdle(Duration.ofMinutes(61).toNanos());

        assertThat(registry.getMeters()).hasSize(2).contains(own);
    }
}
