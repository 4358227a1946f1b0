package dev.pulsegate.web;

import static java.util.Objects.requireNonNullElse;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A servlet request whose body a guard can read, after which the application can still read all of it. */
final class ReplayingRequest extends HttpServletRequestWrapper {
    /** What the servlet specification prescribes for a request that names no charset. */
    private static final String DEFAULT_CHARSET = "ISO-8859-1";

    private final ServletResponse response;
    private byte @Nullable [] body;
    private @Nullable ServletInputStream replay;
    private @Nullable BufferedReader reader;

    ReplayingRequest(HttpServletRequest request, ServletResponse response) {
        super(request);
        this.response = response;
    }

    /** The body, or empty if it is too long to be kept. */
    Optional<byte[]> readBody() {
        if (body == null) {
            try {
                ServletInputStream original = super.getInputStream();
                body = original.readNBytes(BodyFields.MAX_BYTES + 1);
                replay = new ReplayedInputStream(body, body.length <= BodyFields.MAX_BYTES, original, this);
            } catch (IOException e) {
                throw UnreadableRequestException.incomplete();
            }
        }
        return body.length <= BodyFields.MAX_BYTES ? Optional.of(body) : Optional.empty();
    }

    boolean hasReadBody() {
        return body != null;
    }

    @Override
    public ServletInputStream getInputStream() throws IOException {
        return replay == null ? super.getInputStream() : replay;
    }

    @Override
    public BufferedReader getReader() throws IOException {
        if (reader == null) {
            reader = new BufferedReader(new InputStreamReader(
                    getInputStream(), requireNonNullElse(getCharacterEncoding(), DEFAULT_CHARSET)));
        }
        return reader;
    }

    /** By default the context would hold the container's own request, whose body is used up. */
    @Override
    public AsyncContext startAsync() {
        return startAsync(this, response);
    }
}
