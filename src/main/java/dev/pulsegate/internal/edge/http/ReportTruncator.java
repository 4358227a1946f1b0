package dev.pulsegate.internal.edge.http;

import java.io.ByteArrayOutputStream;
import org.apache.pekko.util.ByteString;

/**
 * Truncates long or deeply nested values in a report's JSON as it streams in. A report with a huge upstream body, as a
 * string or parsed, then costs little memory and keeps what matters. A long string loses its middle, since an event
 * stream has its error at the end.
 */
final class ReportTruncator {
    /** How much of a string's start is kept. Even if it is all escapes, that is more characters than a report keeps. */
    private static final int MAX_STRING_BYTES = 128 * 1024;

    /** How much of a string's end is kept, at least. This too is more than a report keeps. */
    private static final int MIN_TAIL_BYTES = 48 * 1024;

    /**
     * The depth of a part, which is the parsed body or the headers. They are in the response, which is in the report.
     */
    private static final int PART_DEPTH = 3;

    private static final int MAX_PART_BYTES = 64 * 1024;
    private static final int MAX_DEPTH = 64;
    private static final int UNICODE_ESCAPE_DIGITS = 4;
    private static final int NOT_DROPPING = Integer.MAX_VALUE;

    private boolean inString;
    private boolean afterBackslash;
    private int escapeDigitsLeft;
    private int stringLength;
    private boolean droppingString;

    /** The tail of a long string so far, in two buffers that each start with a whole character. */
    private ByteArrayOutputStream olderTail = new ByteArrayOutputStream();

    private ByteArrayOutputStream newerTail = new ByteArrayOutputStream();

    private int depth;
    private long partLength;

    /** Everything is dropped until the array or object at this depth ends. */
    private int dropDepth = NOT_DROPPING;

    ByteString truncate(ByteString chunk) {
        ByteString output = ByteString.emptyByteString();
        byte[] bytes = chunk.toArray();
        int from = 0;
        int kept = 0;
        for (byte next : bytes) {
            boolean structure = !inString && next != '"';
            if (structure ? keepsOutsideString(next) : keepsInString(next) && dropDepth == NOT_DROPPING) {
                if (!inString && newerTail.size() > 0) {
                    output = output.concat(ByteString.fromArrayUnsafe(bytes, from, kept - from))
                            .concat(takeTail());
                    from = kept;
                }
                bytes[kept++] = next;
                partLength = depth < PART_DEPTH ? 0 : partLength + 1;
            }
        }
        return output.concat(ByteString.fromArrayUnsafe(bytes, from, kept - from));
    }

    private void addToTail(byte next, boolean startsACharacter) {
        if (startsACharacter && newerTail.size() >= MIN_TAIL_BYTES) {
            ByteArrayOutputStream oldest = olderTail;
            olderTail = newerTail;
            newerTail = oldest;
            newerTail.reset();
        }
        newerTail.write(next);
    }

    private ByteString takeTail() {
        ByteString tail = ByteString.fromArrayUnsafe(olderTail.toByteArray())
                .concat(ByteString.fromArrayUnsafe(newerTail.toByteArray()));
        olderTail.reset();
        newerTail.reset();
        return tail;
    }

    private boolean keepsOutsideString(byte next) {
        boolean keeping = dropDepth == NOT_DROPPING;
        if (next == '[' || next == '{') {
            dropDepth = ++depth == MAX_DEPTH && keeping ? depth : dropDepth;
            return keeping;
        }
        if (next == ']' || next == '}') {
            dropDepth = depth-- == dropDepth ? NOT_DROPPING : dropDepth;
        } else if (next == ',' && keeping && depth >= PART_DEPTH && partLength > MAX_PART_BYTES) {
            dropDepth = depth;
        }
        return dropDepth == NOT_DROPPING;
    }

    private boolean keepsInString(byte next) {
        if (next == '"' && !afterBackslash) {
            inString = !inString;
            escapeDigitsLeft = 0;
            stringLength = 0;
            droppingString = false;
        } else {
            boolean startsACharacter = !afterBackslash && escapeDigitsLeft == 0 && (next & 0xC0) != 0x80;
            droppingString |= startsACharacter && stringLength >= MAX_STRING_BYTES;
            if (droppingString && dropDepth == NOT_DROPPING) {
                addToTail(next, startsACharacter);
            }
            stringLength += droppingString ? 0 : 1;
            escapeDigitsLeft =
                    afterBackslash && next == 'u' ? UNICODE_ESCAPE_DIGITS : Math.max(0, escapeDigitsLeft - 1);
            afterBackslash = !afterBackslash && next == '\\';
        }
        return !droppingString;
    }
}
