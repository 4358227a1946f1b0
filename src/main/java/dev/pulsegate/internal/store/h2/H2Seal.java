package dev.pulsegate.internal.store.h2;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/**
 * A small file beside H2's that records its latest known commit and its checksum. H2 takes a file that is missing or
 * empty for a new database, and one that is cut short for an older one, and either would hand spent quota out again.
 *
 * @param commit the number of a commit that is known to be in the file
 * @param checksum of the file, if it was closed cleanly at that commit
 */
public record H2Seal(long commit, OptionalLong checksum) {
    public static final String NAME = "pulsegate.seal";

    /** A storage format. Its length never changes, so that it can be rewritten on a full disk. */
    private static final Pattern FORMAT = Pattern.compile("seal-1 (\\d{18}) (\\p{XDigit}{8}|-{8})\\s*");

    private static final String OPEN = "--------";

    /** H2 rewrites its two headers whenever anything opens the file, and has checksums of its own for them. */
    private static final int HEADERS = 8192;

    static H2Seal open(long commit) {
        return new H2Seal(commit, OptionalLong.empty());
    }

    /**
     * Empty for a new folder.
     *
     * @throws IllegalArgumentException if it is not a seal that this release knows
     */
    static Optional<H2Seal> read(DataFolder folder) throws IOException {
        Path file = folder.resolve(NAME);
        if (!Files.exists(file) || Files.size(file) == 0) {
            return Optional.empty();
        }
        Matcher parts = FORMAT.matcher(Files.readString(file, StandardCharsets.ISO_8859_1));
        if (!parts.matches()) {
            throw new IllegalArgumentException(NAME + " cannot be read, or was written by a newer Pulsegate");
        }
        return Optional.of(new H2Seal(
                Long.parseLong(parts.group(1)),
                parts.group(2).equals(OPEN)
                        ? OptionalLong.empty()
                        : OptionalLong.of(Long.parseLong(parts.group(2), 16))));
    }

    /** A seal that does not reach the disk only leaves an older one there, so most writes need not be durable. */
    void write(DataFolder folder, boolean durably) throws IOException {
        String sum = checksum.isPresent() ? HexFormat.of().toHexDigits((int) checksum.getAsLong()) : OPEN;
        String text = String.format(Locale.ROOT, "seal-1 %018d %s\n", commit, sum);
        try (RandomAccessFile out = new RandomAccessFile(folder.resolve(NAME).toFile(), durably ? "rws" : "rw")) {
            out.write(text.getBytes(StandardCharsets.US_ASCII));
        }
    }

    static long checksumOf(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            in.readNBytes(HEADERS);
            CheckedInputStream checked = new CheckedInputStream(in, new CRC32C());
            checked.transferTo(OutputStream.nullOutputStream());
            return checked.getChecksum().getValue();
        }
    }
}
