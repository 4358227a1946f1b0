package dev.pulsegate.internal.core.link;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChainFinderTest {
    private final Map<String, List<String>> own = new HashMap<>();
    private final Map<String, Policy> templates = new HashMap<>();

    /** Reads entries such as {@code a>b} and {@code pool>a+b}, and returns the name of the last. */
    private String define(String entries) {
        String name = "";
        for (String entry : entries.split(" ")) {
            String[] sides = entry.split(">");
            name = sides[0];
            List<String> links = sides.length == 1 ? List.of() : List.of(sides[1].split("\\+"));
            if (name.endsWith("*")) {
                templates.put(name, links.isEmpty() ? Policy.of("1/s") : Policy.ofPool(links));
            } else {
                own.put(name, links);
            }
        }
        return name;
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            a>a | a -> a
            a>b b>c c>a | c -> a -> b -> c
            a>p p>b+a | p -> a -> p
            b>c c>d d>e a>b | a -> b -> c -> d -> e
            a>b b>c c>d d>e | a -> b -> c -> d -> e
            a>b b>c d>e c>d | a -> b -> c -> d -> e
            t*>top | t* -> top -> top
            x:*>y:{1} y:*>x:{1} | y:* -> x:* -> y:*
            org:acme>user:acme user:*>org:{1} | org:acme -> user:acme -> org:acme
            user:*>org:{1} org:acme>b b>c c>d | user:acme -> org:acme -> b -> c -> d
            a:*>a:x{1} | a:* -> a:x* -> a:xx* -> a:xxx* -> a:xxxx*
            """)
    void findsTheFaultThatTheLastChangeMakes(String entries, String chain) {
        String changed = define(entries);

        assertThat(ChainFinder.faultThrough(changed, own, templates))
                .hasValueSatisfying(fault -> assertThat(fault).hasToString(chain));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "a>b b>c c>d",
                "k1>top k2>top p>k1+k2 c>p",
                "top t*>top",
                "user:*>team:{1}:{2} team:*>org:{1} org:*>all",
                "a:top:* a:*>a:top:{1}",
                "x>y y>x a>b"
            })
    void findsNoFaultThroughAChangeThatMakesNone(String entries) {
        String changed = define(entries);

        assertThat(ChainFinder.faultThrough(changed, own, templates)).isEmpty();
    }

    @Test
    void namesEachMistakeOfAWholeSetOnce() {
        define("a>b b>a c>a x>x fine>top");

        assertThat(ChainFinder.allFaults(own, templates)).map(Chain::toString).containsExactly("a -> b -> a", "x -> x");
    }
}
