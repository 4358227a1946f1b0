package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A page of the manual, whose code blocks a test runs. */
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

    public List<MatchResult> find(String regex) {
        return Pattern.compile(regex).matcher(text).results().toList();
    }

    public List<String> blocks(String language) {
        return find("(?s)```" + language + "\n(.*?)```").stream()
                .map(found -> found.group(1))
                .toList();
    }

    /** The one block of that language that has this text. */
    public String block(String language, String part) {
        List<String> matching =
                blocks(language).stream().filter(block -> block.contains(part)).toList();
        assertThat(matching).as("the blocks with %s", part).hasSize(1);
        return matching.get(0);
    }

    /** The blocks whose language is followed by {@code LABEL=PATH}, by that path. */
    public Map<String, String> labelled(String label) {
        return find("(?s)```\\w+ " + label + "=(\\S+)\n(.*?)```").stream()
                .collect(Collectors.toMap(found -> found.group(1), found -> found.group(2)));
    }

    public void saveFilesIn(Path project) throws IOException {
        assertThat(labelled("file")).isNotEmpty();
        for (Map.Entry<String, String> block : labelled("file").entrySet()) {
            Path file = project.resolve(block.getKey());
            Files.createDirectories(file.getParent());
            Files.writeString(file, block.getValue());
        }
    }
}
