package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneId;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigFileTest {
    private static final String CLEAN = """
            pulsegate.resources {
              ga { limits = [10/s, { rate = 50000/day, window = calendar }], payload = "café" }
              "api.example.com:443" { limits = ["1/s"] }
            }
            """;

    @TempDir
    Path folder;

    private Map<String, Policy> read(byte[] bytes) throws IOException {
        return ConfigFile.read(Files.write(folder.resolve("limits.conf"), bytes))
                .resources();
    }

    @ParameterizedTest
    @CsvSource({"UTF-8, false", "UTF-8, true", "UTF-16LE, true", "UTF-16BE, true", "UTF-16LE, false"})
    void readsAFileHoweverItWasSaved(Charset charset, boolean withBom) throws IOException {
        assertThat(read(((withBom ? "\uFEFF" : "") + CLEAN.replace("\n", "\r\n")).getBytes(charset)))
                .containsOnly(
                        Map.entry(
                                "ga",
                                Policy.of(Limit.sliding("10/s"), Limit.calendar("50000/day", ZoneId.of("UTC")))
                                        .withPayload("\"café\"")),
                        Map.entry("api.example.com:443", Policy.of("1/s")));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "pulsegate.resources.a.limits = [fast] | pulsegate.resources.a.limits[0]: \"fast\" is not a rate",
                "pulsegate.resorces.a.limits = [1/s] | did you mean \"resources\"?",
                "resources.a.limits = [1/s] | did you mean \"pulsegate\"?",
                "pulsegate.ipv6-prefix = 129 | pulsegate.ipv6-prefix: 129 must be from 1 to 128",
                "pulsegate.ipv6-prefix = wide | pulsegate.ipv6-prefix: ",
                "pulsegate.resources = 5 | resources must be an object",
                "pulsegate.resources { a.parent = b, b.pool = [a] } | the chain a -> b -> a is a cycle",
                "pulsegate.resources.a.parent = \"org:{1}\" | only a template can fill",
                "pulsegate.resources.a { parent = b, weight = 0 } | pulsegate.resources.a.weight: 0 must be",
                "pulsegate { | expecting a close"
            })
    void anErrorIsNamedWithItsFileAndLine(String text, String cause) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read(("\n" + text).getBytes(StandardCharsets.UTF_8)))
                .withMessageContaining("limits.conf: 2")
                .withMessageContaining(cause);
    }

    @Test
    void aCodePageMattersOnlyOutsideComments() throws IOException {
        String commented = "# café\rpulsegate.resources.a { limits = [1/s], payload = \"//\" } // naïve\r";

        assertThat(read(commented.getBytes(StandardCharsets.ISO_8859_1)))
                .containsOnly(Map.entry("a", Policy.of("1/s").withPayload("\"//\"")));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read(CLEAN.getBytes(StandardCharsets.ISO_8859_1)))
                .withMessageContaining("limits.conf: 2: the text is neither UTF-8 nor UTF-16");
    }

    @Test
    void anIncludedFileIsFoundBesideTheFirstAndReadLikeIt() throws IOException {
        Files.writeString(folder.resolve("more.conf"), CLEAN, StandardCharsets.UTF_16);

        assertThat(read("include \"more.conf\"".getBytes(StandardCharsets.UTF_8)))
                .containsOnlyKeys("ga", "api.example.com:443");
    }

    @ParameterizedTest
    @CsvSource({
        "include \"gone.conf\", gone.conf does not exist",
        "include \"limits.conf\", includes itself",
        "include classpath(\"reference.conf\"), may include only files"
    })
    void anIncludeThatCannotBeFollowedIsAnError(String text, String cause) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read(text.getBytes(StandardCharsets.UTF_8)))
                .withMessageContaining(cause);
    }
}
