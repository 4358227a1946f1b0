package dev.pulsegate.internal.actors.performer;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class BacklogLimiterTest {
    @Test
    void aBurstIsAdmittedButAfterAnOverloadOnlyAShortBacklogIs() {
        BacklogLimiter backlog = new BacklogLimiter(100);
        backlog.reset(999);
        assertThat(backlog.admitsMore(0)).isTrue();

        backlog.added();
        assertThat(backlog.admitsMore(0)).isFalse();
        backlog.reset(10);
        assertThat(backlog.admitsMore(1)).isFalse();
        backlog.taken();
        assertThat(backlog.admitsMore(2)).isTrue();

        backlog.reset(999);
        assertThat(backlog.admitsMore(ofSeconds(2).toNanos())).isTrue();
    }
}
