package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A page of the manual, whose blocks make up a project. */
public record DocsPage(String text) {
    public static DocsPage named(String name) {
        try {
            return new DocsPage(Files.readString(Path.of("docs", name)));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The page as a reader uses it who makes the change that it describes. */
    public DocsPage with(String before, String after) {
        assertThat(text).contains(before);
        return new DocsPage(text.replace(before, after));
    }

    /** The blocks whose language is followed by {@code LABEL=PATH}, by that path. */
    public Map<String, String> blocks(String label) {
        return Pattern.compile("(?s)```\\w+ " + label + "=(\\S+)\n(.*?)```")
                .matcher(text)
                .results()
                .collect(Collectors.toMap(found -> found.group(1), found -> found.group(2)));
    }

    public void saveFilesIn(Path project) throws IOException {
        assertThat(blocks("file")).isNotEmpty();
        for (Map.Entry<String, String> block : blocks("file").entrySet()) {
            Path file = project.resolve(block.getKey());
            Files.createDirectories(file.getParent());
            Files.writeString(file, block.getValue());
        }
    }
}
