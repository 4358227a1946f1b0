package dev.pulsegate.internal.common.text;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.FuzzText;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TrustedProxiesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            9.9.9.9    | false | 1.1.1.1                                   | 9.9.9.9
            10.0.0.1   | false | ''                                        | 10.0.0.1
            10.0.0.1   | false | 6.6.6.6, 1.1.1.1, 10.0.0.2                | 1.1.1.1
            10.0.0.1   | false | 10.0.0.3, 10.0.0.2                        | 10.0.0.3
            10.0.0.1   | false | 6.6.6.6, localhost                        | unknown
            10.0.0.1   | false | 1.1.1.1:4711                              | 1.1.1.1
            10.0.0.1   | false | ::FFFF:1.1.1.1                            | 1.1.1.1
            [fd00::1]  | false | 2001:DB8:0:0::1                           | 2001:db8::1
            fe80::1%lo | false | 1.1.1.1                                   | fe80::1
            10.0.0.1   | true  | for=6.6.6.6, proto=https;For="[2001:db8::1]:80" | 2001:db8::1
            10.0.0.1   | true  | for="6.6.6.6, for=1.1.1.1                 | 1.1.1.1
            10.0.0.1   | true  | for=6.6.6.6, for=_hidden                  | unknown
            10.0.0.1   | false | 1.1.1.1, , 10.0.0.2,                      | 1.1.1.1
            10.0.0.1   | true  | for=1.1.1.1;host="x,for=10.0.0.5"         | 1.1.1.1
            10.0.0.1   | true  | host="x;for=10.0.0.5;";for=1.1.1.1        | 1.1.1.1
            """)
    void theCallerIsTheLastAddressThatATrustedProxyWrote(String peer, boolean rfc7239, String header, String caller) {
        TrustedProxies proxies = new TrustedProxies(rfc7239, List.of("10.0.0.0/8", "fd00::/8"));
        Map<String, List<String>> headers = rfc7239
                ? Map.of("Forwarded", List.of(header), "X-Forwarded-For", List.of("6.6.6.6"))
                : Map.of("X-Forwarded-For", List.of(header), "Forwarded", List.of("for=6.6.6.6"));

        assertThat(proxies.callerOf(peer, headers::get)).isEqualTo(caller);
    }

    @ParameterizedTest
    @ValueSource(strings = {"/a/b+", "/a/b+/", "//a/./b+", "/x/../a/%62%2B", "/a;jsessionid=1/b+", "/../a%2Fb+"})
    void everySpellingOfAPathIsOneRoute(String path) {
        assertThat(UriPaths.normalize(path)).isEqualTo("/a/b+");
    }

    @Test
    void nothingThatACallerWritesOutweighsWhatItsProxyAppends() {
        FuzzText fuzz = new FuzzText("for=10.0.0.5", "10.0.0.5", "\"", "\\", ",", ";", "host=", "[::1]");
        for (int i = 0; i < 5000; i++) {
            String forged = fuzz.next();
            boolean rfc7239 = i % 2 == 0;
            String appended =
                    rfc7239 ? "for=1.1.1.1;host=\"" + fuzz.next().replaceAll("[\"\\\\]", "\\\\$0") + "\"" : "1.1.1.1";

            assertThat(new TrustedProxies(rfc7239, List.of("10.0.0.0/8"))
                            .callerOf("10.0.0.1", name -> List.of(forged, appended)))
                    .as("%s, %s", forged, appended)
                    .isEqualTo("1.1.1.1");
        }
    }
}
