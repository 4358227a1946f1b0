package dev.pulsegate.internal.actors.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import org.junit.jupiter.api.Test;

class IdleEntitySweeperTest {
    @Test
    void aResourceIsLeftAloneForItsLongestPeriod() {
        assertThat(IdleEntitySweeper.idleBeforeWaking(Policy.of("10/s", "500/h")))
                .hasHours(1);
        assertThat(IdleEntitySweeper.idleBeforeWaking(Policy.of("500/week").withLearn(true)))
                .hasDays(7);
    }

    @Test
    void aResourceThatLearnsIsLeftAloneForADayEvenWithNoLimits() {
        assertThat(IdleEntitySweeper.idleBeforeWaking(Policy.learning())).hasDays(1);
        assertThat(IdleEntitySweeper.idleBeforeWaking(Policy.of("10/s").withLearn(true)))
                .hasDays(1);
    }
}
