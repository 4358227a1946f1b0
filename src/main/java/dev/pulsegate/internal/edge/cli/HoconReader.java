package dev.pulsegate.internal.edge.cli;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigIncludeContext;
import com.typesafe.config.ConfigIncluder;
import com.typesafe.config.ConfigIncluderClasspath;
import com.typesafe.config.ConfigIncluderFile;
import com.typesafe.config.ConfigIncluderURL;
import com.typesafe.config.ConfigObject;
import com.typesafe.config.ConfigParseOptions;
import dev.pulsegate.internal.common.text.Encodings;
import dev.pulsegate.internal.common.text.Substitutions;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;

/** Reads a HOCON file and those that it includes, whichever encoding and line endings an editor has given them. */
final class HoconReader implements ConfigIncluder, ConfigIncluderFile, ConfigIncluderURL, ConfigIncluderClasspath {
    private static final int MAX_BYTES = 32 * 1024 * 1024;
    private static final int MAX_INCLUDE_DEPTH = 16;
    private static final char REPLACEMENT_CHARACTER = '\uFFFD';

    private final Path file;
    private final int depth;

    private HoconReader(Path file, int depth) {
        this.file = file;
        this.depth = depth;
    }

    /** The message of a failure has the file, the line number and the cause. */
    static Config read(Path file) {
        try {
            return new HoconReader(file, 0).parse().resolve(Substitutions.options());
        } catch (ConfigException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        } catch (StackOverflowError e) {
            throw new IllegalArgumentException(file + ": is nested too deeply", e);
        }
    }

    private Config parse() {
        byte[] bytes = bytes();
        // The parser does not take a lone CR as a line end, so one comment would swallow the whole file.
        String text = Encodings.decodeLeniently(bytes).replaceAll("\r\n?", "\n");
        Config config = ConfigFactory.parseString(
                text,
                ConfigParseOptions.defaults()
                        .setOriginDescription(file.toString())
                        .setIncluder(this));
        if (!Encodings.isUnicode(bytes)) {
            requireOnlyInComments(text);
        }
        return config;
    }

    /**
     * Allows undecodable bytes only in comments. Their code page could only be guessed, and there it does not matter.
     */
    private void requireOnlyInComments(String text) {
        List<String> lines = text.lines().toList();
        for (int i = 0; i < lines.size(); i++) {
            String code = lines.get(i).replaceFirst("^((?:[^\"#/]++|/(?!/)|\"[^\"]*+\")*+)(?:#|//).*", "$1");
            if (code.indexOf(REPLACEMENT_CHARACTER) >= 0) {
                throw new IllegalArgumentException(file + ": " + (i + 1) + ": " + Encodings.NOT_UNICODE);
            }
        }
    }

    private byte[] bytes() {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw unusable("is larger than the " + MAX_BYTES + " bytes allowed");
            }
            return bytes;
        } catch (NoSuchFileException e) {
            throw unusable("does not exist");
        } catch (IOException e) {
            throw unusable(
                    "cannot be read: " + (e instanceof AccessDeniedException ? "permission denied" : e.getMessage()));
        }
    }

    /**
     * Replaces the parser's own includer, which would search the class path, and would silently skip a missing file and
     * the limits in it.
     */
    @Override
    public ConfigObject include(ConfigIncludeContext context, String name) {
        if (depth == MAX_INCLUDE_DEPTH) {
            throw unusable("includes itself");
        }
        return new HoconReader(file.resolveSibling(name), depth + 1).parse().root();
    }

    @Override
    public ConfigObject includeFile(ConfigIncludeContext context, File other) {
        return include(context, other.getPath());
    }

    @Override
    public ConfigObject includeURL(ConfigIncludeContext context, URL url) {
        throw unusable("may include only files");
    }

    @Override
    public ConfigObject includeResources(ConfigIncludeContext context, String resource) {
        throw unusable("may include only files");
    }

    @Override
    public ConfigIncluder withFallback(ConfigIncluder fallback) {
        return this;
    }

    private IllegalArgumentException unusable(String why) {
        return new IllegalArgumentException("the config file " + file + " " + why);
    }
}
