package dev.pulsegate.internal.edge.http;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.common.text.Encodings;
import dev.pulsegate.internal.common.text.Json;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.pekko.util.ByteString;
import org.junit.jupiter.api.Test;

class ReportTruncatorTest {
    @Test
    void truncatedJsonStaysValidAndKeepsTheStartAndEndOfEachString() {
        Random random = new Random(1);
        List<String> pieces = List.of("a", "\"", "\\", "é", "☃", "\u0001", "😀", "\n");
        for (int round = 0; round < 20; round++) {
            String text =
                    random.ints(150_000, 0, pieces.size()).mapToObj(pieces::get).collect(Collectors.joining());
            ByteString whole = ByteString.fromString(
                    Json.object().put("body", text).put("status", "4\"29").toString());
            ReportTruncator truncator = new ReportTruncator();
            ByteString truncated = ByteString.emptyByteString();
            for (int at = 0, size; at < whole.size(); at += size) {
                size = 1 + random.nextInt(9000);
                truncated = truncated.concat(truncator.truncate(whole.slice(at, at + size)));
            }
            JsonNode read = Json.parse(Encodings.decode(truncated.toArray()));

            assertThat(read.get("status").asText()).isEqualTo("4\"29");
            assertThat(read.get("body").asText().length()).isBetween(16_384, text.length() - 1);
            assertThat(read.get("body").asText())
                    .startsWith(text.substring(0, 32_768))
                    .endsWith(text.substring(text.length() - 8192));
        }
    }

    @Test
    void aParsedBodyThatIsHugeOrDeepKeepsItsStartAndWhatFollowsIt() {
        String items = "{\"a\":[1,\"],\"]},".repeat(200_000);
        for (String rest : List.of("[" + items + "0],\"last\":1", "[".repeat(5000) + "]".repeat(5000))) {
            String report =
                    "{\"response\":{\"body\":{\"error\":\"slow\",\"rest\":" + rest + "},\"status\":429},\"cost\":2}";

            JsonNode read = Json.parseBounded(new ReportTruncator()
                    .truncate(ByteString.fromString(report))
                    .utf8String());

            assertThat(Stream.of("/response/body/error", "/response/status", "/cost")
                            .map(path -> read.at(path).asText()))
                    .containsExactly("slow", "429", "2");
        }
    }
}
