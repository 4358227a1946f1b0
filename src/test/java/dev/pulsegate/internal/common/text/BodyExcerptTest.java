package dev.pulsegate.internal.common.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BodyExcerptTest {
    private static final String STREAM = "text/event-stream; charset=utf-8";

    @ParameterizedTest
    @ValueSource(ints = {0, 16_384, 16_385, 24_575, 24_576, 24_577, 100_001})
    void aBodyIsShortenedAlikeWhetherItComesWholeOrInChunks(int length) {
        Random random = new Random(length);
        String body =
                random.ints(length, 'a', 'z').mapToObj(Character::toString).collect(joining());
        byte[] bytes = body.getBytes(UTF_8);
        BodyExcerpt stream = new BodyExcerpt(STREAM, "");
        BodyExcerpt page = new BodyExcerpt("text/html", "");
        for (int at = 0, size; at < length; at += size) {
            size = Math.min(length - at, 1 + random.nextInt(12_000));
            assertThat(stream.add(ByteBuffer.wrap(bytes, at, size))).isEqualTo(at + size);
            assertThat(page.add(ByteBuffer.wrap(bytes, at, size))).isEqualTo(at + size);
        }
        String shortened = BodyExcerpt.shorten(body, STREAM);

        assertThat(shortened).hasSize(Math.min(length, 16_384)).endsWith(body.substring(Math.max(0, length - 8192)));
        assertThat(BodyExcerpt.shorten(stream.text(), STREAM)).isEqualTo(shortened);
        assertThat(BodyExcerpt.shorten(shortened, STREAM)).isEqualTo(shortened);
        assertThat(page.text()).isEqualTo(body.substring(0, Math.min(length, 16_384)));
    }
}
