package dev.pulsegate.internal.common.text;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Locale;
import java.util.zip.GZIPInputStream;
import java.util.zip.InflaterInputStream;

/**
 * What a report keeps of a body that streams by: its start, and of an event stream also its end, where an error would
 * be. Safe for any number of threads.
 */
public final class BodyExcerpt {
    /** As much as a report keeps, before unpacking and after. */
    public static final int MOST = 16 * 1024;

    private static final int HALF = MOST / 2;
    /** Ends the event that was cut, so that it does not run into another. */
    private static final String GAP = "\n\n";

    private final String encoding;
    private final boolean keepsEnd;
    private final ByteArrayOutputStream start = new ByteArrayOutputStream();
    /** A ring of the last bytes after the start. */
    private byte[] end = new byte[0];

    private long seen;

    /** Takes the values of the two headers, or an empty text for one that is absent. */
    public BodyExcerpt(String contentType, String contentEncoding) {
        this.encoding = contentEncoding.equalsIgnoreCase("identity") ? "" : contentEncoding.toLowerCase(Locale.ROOT);
        // The end of a packed body cannot be read without all that came before it.
        this.keepsEnd = isEventStream(contentType) && encoding.isEmpty();
    }

    /** The same part of a body that is all there. Shortening it again changes nothing. */
    public static String shorten(String body, String contentType) {
        if (body.length() <= MOST || !isEventStream(contentType)) {
            return Preconditions.shorten(body, MOST);
        }
        return Preconditions.wellFormed(
                body.substring(0, HALF - GAP.length()) + GAP + body.substring(body.length() - HALF));
    }

    private static boolean isEventStream(String contentType) {
        return contentType.strip().toLowerCase(Locale.ROOT).startsWith("text/event-stream");
    }

    /** Leaves the buffer as it is, and returns how many bytes have gone by in all. */
    public synchronized long add(ByteBuffer chunk) {
        ByteBuffer rest = chunk.duplicate();
        byte[] first = new byte[Math.min(rest.remaining(), MOST - start.size())];
        rest.get(first);
        start.writeBytes(first);
        seen += first.length;
        while (keepsEnd && rest.hasRemaining()) {
            end = end.length == 0 ? new byte[HALF] : end;
            int at = (int) (seen % HALF);
            int count = Math.min(rest.remaining(), HALF - at);
            rest.get(end, at, count);
            seen += count;
        }
        seen += rest.remaining();
        return seen;
    }

    /** Empty if it is packed in a way that the JDK cannot undo. */
    public synchronized String text() {
        ByteArrayOutputStream text = unpackedStart();
        if (end.length > 0) {
            int at = (int) (seen % HALF);
            if (seen - MOST >= HALF) {
                text.write('\n');
                text.write('\n');
                text.writeBytes(Arrays.copyOfRange(end, at, HALF));
            }
            text.write(end, 0, at);
        }
        return Encodings.decodeForgivingly(text.toByteArray());
    }

    private ByteArrayOutputStream unpackedStart() {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        try (InputStream in = unpacking(new ByteArrayInputStream(start.toByteArray()))) {
            byte[] buffer = new byte[1024];
            for (int count = in.read(buffer); count > 0 && text.size() < MOST; count = in.read(buffer)) {
                text.write(buffer, 0, count);
            }
            return text;
        } catch (IOException cutOff) {
            return text;
        }
    }

    private InputStream unpacking(InputStream raw) throws IOException {
        return switch (encoding) {
            case "" -> raw;
            case "gzip", "x-gzip" -> new GZIPInputStream(raw);
            case "deflate" -> new InflaterInputStream(raw);
            default -> InputStream.nullInputStream();
        };
    }
}
