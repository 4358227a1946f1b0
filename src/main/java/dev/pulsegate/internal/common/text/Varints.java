package dev.pulsegate.internal.common.text;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;

/** A compact binary encoding, with zigzag varints (seven bits a byte) and length-prefixed bytes or text. */
public final class Varints {
    private Varints() {}

    public static final class Writer {
        private static final int MAX_NUMBER_BYTES = 10;

        private byte[] bytes;
        private int end;

        public Writer() {
            this(64);
        }

        public Writer(int expectedSize) {
            bytes = new byte[expectedSize];
        }

        public Writer number(long number) {
            ensureCapacity(MAX_NUMBER_BYTES);
            long rest = (number << 1) ^ (number >> 63);
            for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
                bytes[end++] = (byte) (rest | 0x80);
            }
            bytes[end++] = (byte) rest;
            return this;
        }

        public Writer chunk(byte[] chunk) {
            number(chunk.length).ensureCapacity(chunk.length);
            System.arraycopy(chunk, 0, bytes, end, chunk.length);
            end += chunk.length;
            return this;
        }

        public Writer text(String text) {
            return chunk(text.getBytes(StandardCharsets.UTF_8));
        }

        public byte[] bytes() {
            return Arrays.copyOf(bytes, end);
        }

        private void ensureCapacity(int more) {
            if (end + more > bytes.length) {
                bytes = Arrays.copyOf(bytes, Math.max(2 * bytes.length, end + more));
            }
        }
    }

    /** Reading past the end is an {@link IndexOutOfBoundsException}. */
    public static final class Reader {
        private final byte[] bytes;
        private int position;

        public Reader(byte[] bytes) {
            this.bytes = bytes;
        }

        public long number() {
            long zigzag = 0;
            for (int shift = 0; ; shift += 7) {
                byte next = bytes[position++];
                zigzag |= (next & 0x7FL) << shift;
                if (next >= 0) {
                    return (zigzag >>> 1) ^ -(zigzag & 1);
                }
            }
        }

        public byte[] chunk() {
            int start = skipChunk();
            return Arrays.copyOfRange(bytes, start, position);
        }

        public String text() {
            int start = skipChunk();
            return new String(bytes, start, position - start, StandardCharsets.UTF_8);
        }

        public Reader skipText() {
            skipChunk();
            return this;
        }

        public int position() {
            return position;
        }

        public boolean hasMore() {
            return position < bytes.length;
        }

        private int skipChunk() {
            long length = number();
            int start = (int) Objects.checkFromIndexSize(position, length, (long) bytes.length);
            position += (int) length;
            return start;
        }
    }
}
