package dev.pulsegate.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;

/**
 * Reads the data that a release wrote, as lines of a name, a manifest and bytes. A line is never changed or removed.
 */
public final class ReleasedFixtures {
    public record Fixture(String name, String manifest, byte[] bytes) {
        @Override
        public String toString() {
            return name + " " + manifest + " " + Base64.getEncoder().encodeToString(bytes);
        }
    }

    private ReleasedFixtures() {}

    public static List<String> lines(String file) {
        try (Stream<String> lines = Files.lines(Path.of("src/test/resources/released", file))) {
            return lines.filter(line -> !line.isBlank() && !line.startsWith("#"))
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static List<Fixture> in(String file) {
        return lines(file).stream()
                .map(line -> line.split(" "))
                .map(parts ->
                        new Fixture(parts[0], parts[1], Base64.getDecoder().decode(parts[2])))
                .toList();
    }
}
