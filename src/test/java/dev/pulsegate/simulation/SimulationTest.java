package dev.pulsegate.simulation;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.testing.Slow;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

@Slow
class SimulationTest {
    /** More are run with {@code -Dseeds=N}. */
    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("seeds", 60));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void thePromisesHoldThroughLostOwnersLostEventsChangesAndClockSteps(long seed) {
        Simulation simulation =
                new Simulation(seed, policy -> policy).withWritesOfUpTo(ofMillis(seed % 2 == 0 ? 20 : 300));
        (seed % 3 == 0 ? simulation.onABusyNode() : simulation).runWithFaults(3000);

        assertThat(simulation.granted()).isGreaterThan(50);
    }

    @Test
    void inAMillionRequestsThereAreNeverWaitersAndRoomAndNoGrant() {
        Simulation simulation = new Simulation(1, policy -> policy);
        simulation.runWithoutFaults(eager(100).withMaxQueue(20), 1_000_000);

        assertThat(simulation.granted()).isGreaterThan(100_000);
    }

    @ParameterizedTest
    @CsvSource({"101, over the limit", "99, nobody is served"})
    void theModelCatchesALimitThatIsOffByOne(int actual, String complaint) {
        Simulation simulation = new Simulation(1, policy -> eager(actual));

        assertThatThrownBy(() -> simulation.runWithoutFaults(eager(100), 50_000))
                .hasMessageContaining(complaint);
    }

    private static Policy eager(int perSecond) {
        return Policy.of(Limit.sliding(perSecond + "/s").withPace(Limit.Pace.EAGER));
    }
}
