package dev.pulsegate.web;

import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The start of a request's body from memory and then any rest, for blocking reads or a {@link ReadListener}. */
final class ReplayedInputStream extends ServletInputStream {
    private final ByteArrayInputStream body;
    private final boolean whole;
    private final ServletInputStream original;
    private final ServletRequest request;

    /** A listener that left bytes to read later, and has yet to hear of the end. */
    private final AtomicReference<@Nullable ReadListener> unfinished = new AtomicReference<>();

    ReplayedInputStream(byte[] body, boolean whole, ServletInputStream original, ServletRequest request) {
        this.body = new ByteArrayInputStream(body);
        this.whole = whole;
        this.original = original;
        this.request = request;
    }

    @Override
    public int read() throws IOException {
        return isFinished() ? -1 : source().read();
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        if (length == 0) {
            return 0;
        }
        return isFinished() ? -1 : source().read(buffer, offset, length);
    }

    private InputStream source() {
        return body.available() > 0 ? body : original;
    }

    @Override
    public int available() {
        return body.available();
    }

    @Override
    public boolean isReady() {
        return !isFinished() && (body.available() > 0 || original.isReady());
    }

    @Override
    public boolean isFinished() {
        if (body.available() > 0 || !(whole || original.isFinished())) {
            return false;
        }
        ReadListener listener = unfinished.getAndSet(null);
        if (listener != null) {
            request.getAsyncContext().start(() -> announceEnd(listener));
        }
        return true;
    }

    private static void announceEnd(ReadListener listener) {
        try {
            listener.onAllDataRead();
        } catch (IOException | RuntimeException e) {
            listener.onError(e);
        }
    }

    /** The container reports the end of the original stream when, and on the thread where, it is safe to. */
    @Override
    public void setReadListener(ReadListener listener) {
        original.setReadListener(new ReadListener() {
            @Override
            public void onDataAvailable() throws IOException {
                if (!whole) {
                    listener.onDataAvailable();
                } else if (original.isReady() && original.read() >= 0) {
                    // Some containers report the end only after a read has found it.
                    throw new IOException("the body is longer than the part that was kept");
                }
            }

            @Override
            public void onAllDataRead() throws IOException {
                if (body.available() > 0) {
                    listener.onDataAvailable();
                }
                unfinished.set(listener);
                if (body.available() == 0 && unfinished.getAndSet(null) != null) {
                    listener.onAllDataRead();
                }
            }

            @Override
            public void onError(Throwable failure) {
                listener.onError(failure);
            }
        });
    }
}
