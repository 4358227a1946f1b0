package dev.pulsegate.spring;

import dev.pulsegate.internal.common.text.BodyExcerpt;
import dev.pulsegate.internal.outbound.OutboundCall;
import dev.pulsegate.internal.outbound.OutboundCall.PermittedAttempt;
import dev.pulsegate.internal.outbound.ResponseHead;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.client.ClientHttpResponse;

/** A response that ends its attempt once the caller has read or closed it. */
final class ReportingResponse implements ClientHttpResponse {
    private final ClientHttpResponse response;
    private final PermittedAttempt attempt;
    private final ResponseHead head;
    private final BodyExcerpt excerpt;
    private final InputStream body = new TappedStream();
    private ByteBuffer peeked = ByteBuffer.allocate(0);
    private boolean readByCaller;
    private @Nullable InputStream source;
    private @Nullable IOException peekFailure;

    ReportingResponse(ClientHttpResponse response, PermittedAttempt attempt) throws IOException {
        this.response = response;
        this.attempt = attempt;
        this.head = new ResponseHead(response.getStatusCode().value(), response.getHeaders()::forEach);
        this.excerpt = attempt.onHead(head);
    }

    ResponseHead head() {
        return head;
    }

    /** Reads the start of the body, which the caller can still read afterwards. A failure also waits for the caller. */
    byte[] peek() {
        byte[] prefix = new byte[BodyExcerpt.MAX_SIZE];
        int length = 0;
        long deadline = System.nanoTime() + OutboundCall.PREFIX_TIMEOUT.toNanos();
        try {
            int count;
            do {
                count = source().read(prefix, length, prefix.length - length);
                length += Math.max(count, 0);
            } while (count >= 0 && length < prefix.length && System.nanoTime() - deadline < 0 && mayReadOn());
        } catch (IOException e) {
            peekFailure = e;
        }
        peeked = ByteBuffer.wrap(prefix, 0, length);
        return Arrays.copyOf(prefix, length);
    }

    /** A read cannot be timed out. So the rest of an error is awaited, but not that of a success, which may stream. */
    private boolean mayReadOn() throws IOException {
        return getStatusCode().isError() || source().available() > 0;
    }

    private InputStream source() throws IOException {
        if (source == null) {
            source = response.getBody();
        }
        return source;
    }

    /** A client that buffers its responses lets an interceptor and then the caller each read the whole body. */
    @Override
    public InputStream getBody() throws IOException {
        return readByCaller && source instanceof ByteArrayInputStream ? response.getBody() : body;
    }

    @Override
    public HttpStatusCode getStatusCode() throws IOException {
        return response.getStatusCode();
    }

    @Override
    public String getStatusText() throws IOException {
        return response.getStatusText();
    }

    @Override
    public HttpHeaders getHeaders() {
        return response.getHeaders();
    }

    @Override
    public void close() {
        try {
            response.close();
        } finally {
            attempt.end().join();
        }
    }

    /** A caller who is handed the stream itself may never see the response that it could close. */
    private final class TappedStream extends InputStream {
        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return readNBytes(one, 0, 1) == 0 ? -1 : Byte.toUnsignedInt(one[0]);
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            readByCaller = true;
            int count = readPeekedFirst(target, offset, length);
            if (count < 0) {
                attempt.end().join();
            } else {
                excerpt.add(ByteBuffer.wrap(target, offset, count));
            }
            return count;
        }

        private int readPeekedFirst(byte[] target, int offset, int length) throws IOException {
            if (peeked.hasRemaining()) {
                int count = Math.min(length, peeked.remaining());
                peeked.get(target, offset, count);
                return count;
            }
            if (peekFailure != null) {
                throw peekFailure;
            }
            return source().read(target, offset, length);
        }

        @Override
        public int available() throws IOException {
            return peeked.hasRemaining() ? peeked.remaining() : source().available();
        }

        @Override
        public void close() throws IOException {
            try {
                source().close();
            } finally {
                attempt.end().join();
            }
        }
    }
}
