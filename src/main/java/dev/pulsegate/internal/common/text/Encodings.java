package dev.pulsegate.internal.common.text;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/** Turns the bytes of a file or a request into text. */
public final class Encodings {
    public static final String NOT_UNICODE = "the text is neither UTF-8 nor UTF-16; save it as UTF-8";

    private Encodings() {}

    /** Reads UTF-8 or UTF-16, with or without a byte-order mark. Any other encoding could only be guessed at. */
    public static String decode(byte[] bytes) {
        String text = decodeLeniently(bytes);
        if (text.indexOf('\uFFFD') >= 0 && !isUnicode(bytes)) {
            throw new IllegalArgumentException(NOT_UNICODE);
        }
        return text;
    }

    public static boolean isUnicode(byte[] bytes) {
        try {
            charsetOf(bytes).newDecoder().decode(ByteBuffer.wrap(bytes));
            return true;
        } catch (CharacterCodingException e) {
            return false;
        }
    }

    /** Decodes the bytes, and substitutes the replacement character for any that are malformed. */
    public static String decodeLeniently(byte[] bytes) {
        return withoutByteOrderMark(new String(bytes, charsetOf(bytes)));
    }

    private static String withoutByteOrderMark(String text) {
        return text.startsWith("\uFEFF") ? text.substring(1) : text;
    }

    /** JSON and HOCON begin with an ASCII character, so a zero byte beside it indicates UTF-16. */
    private static Charset charsetOf(byte[] bytes) {
        if (bytes.length < 2) {
            return StandardCharsets.UTF_8;
        }
        if (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF)) {
            return StandardCharsets.UTF_16BE;
        }
        if (bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE)) {
            return StandardCharsets.UTF_16LE;
        }
        return StandardCharsets.UTF_8;
    }
}
