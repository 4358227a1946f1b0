package dev.pulsegate.internal.actors.cluster;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the decisions of the coordinator "b". In a list of addresses, each letter is one address. */
class CoordinatorSuspectsTest {
    private final CoordinatorSuspects suspects = new CoordinatorSuspects("b", ofSeconds(2));

    private static List<String> addresses(String letters) {
        return letters.chars().mapToObj(Character::toString).toList();
    }

    private Set<String> round(long millis, String all, String answering, List<BrokenLink> links) {
        return suspects.cutOff(
                addresses(all),
                Set.copyOf(addresses(answering)),
                links,
                ofMillis(millis).toNanos());
    }

    @ParameterizedTest
    @CsvSource({
        "abc, ab, c",
        "abc, bc, a",
        "abc, b, ''",
        "abc, abc, ''",
        "bc, b, c",
        "ab, b, ''",
        "abcd, ab, cd",
        "abcd, bc, ''",
        "abcde, bde, ac"
    })
    void theMajorityDownsThoseThatMissBothHeartbeatsAndAPing(String all, String answering, String cutOff) {
        List<BrokenLink> links =
                addresses(all).stream().map(other -> new BrokenLink("b", other)).toList();

        assertThat(round(0, all, answering, links)).containsExactlyInAnyOrderElementsOf(addresses(cutOff));
    }

    @ParameterizedTest
    @CsvSource({"performer, c", "c, a"})
    void withoutItsOwnHeartbeatsTheSilenceMustLastForThePauseTolerance(String observer, String subject) {
        List<BrokenLink> links = List.of(new BrokenLink(observer, subject));

        assertThat(round(0, "abc", "ab", links)).isEmpty();
        assertThat(round(1999, "abc", "ab", links)).isEmpty();
        assertThat(round(2000, "abc", "ab", links)).containsExactly("c");
    }

    @Test
    void anAnswerOrABreakInTheRoundsStartsTheTimeAgain() {
        round(0, "abc", "ab", List.of());
        round(1000, "abc", "abc", List.of());
        assertThat(round(2000, "abc", "ab", List.of())).isEmpty();

        suspects.clear();
        assertThat(round(60_000, "abc", "ab", List.of())).isEmpty();
    }
}
