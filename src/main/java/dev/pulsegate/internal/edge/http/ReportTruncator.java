package dev.pulsegate.internal.edge.http;

import java.io.ByteArrayOutputStream;
import org.apache.pekko.util.ByteString;

/**
 * Cuts what is long or deep in a report's JSON as it streams in, so that one with a huge upstream body, as a text or
 * parsed, costs little memory and still says what it has to. A long text loses its middle, since an event stream
 * has its error at the end.
 */
final class ReportTruncator {
    /** In bytes. Even if all are escapes, that is more characters than a report keeps. */
    private static final int LONGEST_TEXT = 128 * 1024;

    /** In bytes, and likewise more than a report keeps of the end of a text. */
    private static final int LEAST_END = 48 * 1024;

    /** A parsed body or the headers: the report, its response, and then these. */
    private static final int PART_DEPTH = 3;

    private static final int LONGEST_PART = 64 * 1024;
    private static final int DEEPEST = 64;
    private static final int UNICODE_ESCAPE_DIGITS = 4;
    private static final int KEEPING = Integer.MAX_VALUE;

    private boolean inText;
    private boolean afterBackslash;
    private int digitsToCome;
    private int textLength;
    private boolean droppingText;

    /** The end of a long text so far, in two parts that each start with a whole character. */
    private ByteArrayOutputStream olderEnd = new ByteArrayOutputStream();

    private ByteArrayOutputStream newerEnd = new ByteArrayOutputStream();

    private int depth;
    private long partLength;

    /** All is dropped until the array or object at this depth ends. */
    private int droppingIn = KEEPING;

    ByteString cut(ByteString chunk) {
        ByteString done = ByteString.emptyByteString();
        byte[] bytes = chunk.toArray();
        int from = 0;
        int kept = 0;
        for (byte next : bytes) {
            boolean structure = !inText && next != '"';
            if (structure ? keepsOutsideText(next) : keepsInText(next) && droppingIn == KEEPING) {
                if (!inText && newerEnd.size() > 0) {
                    done = done.concat(ByteString.fromArrayUnsafe(bytes, from, kept - from))
                            .concat(takeEnd());
                    from = kept;
                }
                bytes[kept++] = next;
                partLength = depth < PART_DEPTH ? 0 : partLength + 1;
            }
        }
        return done.concat(ByteString.fromArrayUnsafe(bytes, from, kept - from));
    }

    private void addToEnd(byte next, boolean startsACharacter) {
        if (startsACharacter && newerEnd.size() >= LEAST_END) {
            ByteArrayOutputStream oldest = olderEnd;
            olderEnd = newerEnd;
            newerEnd = oldest;
            newerEnd.reset();
        }
        newerEnd.write(next);
    }

    private ByteString takeEnd() {
        ByteString end = ByteString.fromArrayUnsafe(olderEnd.toByteArray())
                .concat(ByteString.fromArrayUnsafe(newerEnd.toByteArray()));
        olderEnd.reset();
        newerEnd.reset();
        return end;
    }

    private boolean keepsOutsideText(byte next) {
        boolean keeping = droppingIn == KEEPING;
        if (next == '[' || next == '{') {
            droppingIn = ++depth == DEEPEST && keeping ? depth : droppingIn;
            return keeping;
        }
        if (next == ']' || next == '}') {
            droppingIn = depth-- == droppingIn ? KEEPING : droppingIn;
        } else if (next == ',' && keeping && depth >= PART_DEPTH && partLength > LONGEST_PART) {
            droppingIn = depth;
        }
        return droppingIn == KEEPING;
    }

    private boolean keepsInText(byte next) {
        if (next == '"' && !afterBackslash) {
            inText = !inText;
            digitsToCome = 0;
            textLength = 0;
            droppingText = false;
        } else {
            boolean startsACharacter = !afterBackslash && digitsToCome == 0 && (next & 0xC0) != 0x80;
            droppingText |= startsACharacter && textLength >= LONGEST_TEXT;
            if (droppingText && droppingIn == KEEPING) {
                addToEnd(next, startsACharacter);
            }
            textLength += droppingText ? 0 : 1;
            digitsToCome = afterBackslash && next == 'u' ? UNICODE_ESCAPE_DIGITS : Math.max(0, digitsToCome - 1);
            afterBackslash = !afterBackslash && next == '\\';
        }
        return !droppingText;
    }
}
