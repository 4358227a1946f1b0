package dev.pulsegate.internal.actors.cluster;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The coordinator "self" polls the broken links ten times a second, in virtual time. */
class PerformerSuspectsTest {
    private final PerformerSuspects suspects = new PerformerSuspects("self", ofSeconds(2));
    private long now;

    @BeforeEach
    void settle() {
        watch(5000);
    }

    /** Returns every node that was overdue at some poll in this time. */
    private Set<String> watch(long millis, BrokenLink... links) {
        Set<String> overdue = new HashSet<>();
        for (long end = now + millis; now < end; now += 100) {
            overdue.addAll(suspects.overdue(
                    Set.of("p", "q"), List.of(links), ofMillis(now).toNanos()));
        }
        return overdue;
    }

    @ParameterizedTest
    @CsvSource({"self, p, 2000", "other coordinator, p, 2000", "q, p, 2000", "p, self, 500"})
    void aPerformerNodeWithABrokenLinkIsOverdueAfterItsGracePeriod(String observer, String subject, long grace) {
        BrokenLink link = new BrokenLink(observer, subject);

        assertThat(watch(grace, link)).isEmpty();
        assertThat(watch(100, link)).containsExactly("p");
    }

    @Test
    void aLinkThatHealsStartsTheTimeAgain() {
        BrokenLink link = new BrokenLink("self", "p");
        watch(1900, link);
        watch(100);

        assertThat(watch(2000, link)).isEmpty();
    }

    @Test
    void linksGetThePauseToleranceToHealAfterThisNodeWasPaused() {
        BrokenLink[] links = {new BrokenLink("p", "self"), new BrokenLink("self", "q")};
        watch(100, links);
        now += 3000;

        assertThat(watch(2500, links)).isEmpty();
        assertThat(watch(2000, links)).containsExactlyInAnyOrder("p", "q");
    }

    @Test
    void noPerformerNodeIsBlamedWhenAnotherCoordinatorCannotBeReached() {
        assertThat(watch(60_000, new BrokenLink("p", "other coordinator"), new BrokenLink("other coordinator", "self")))
                .isEmpty();
    }
}
