package dev.pulsegate.web;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;

/** A servlet response that settles its request before any call that could give the caller a complete answer. */
final class SettlingResponse extends HttpServletResponseWrapper {
    private final ServletSettlement settlement;
    private boolean written;

    SettlingResponse(HttpServletResponse response, ServletSettlement settlement) {
        super(response);
        this.settlement = settlement;
    }

    @Override
    public void sendRedirect(String location) throws IOException {
        settlement.beforeRedirect(location);
        super.sendRedirect(location);
    }

    @Override
    public void flushBuffer() throws IOException {
        settlement.beforeSending();
        super.flushBuffer();
    }

    @Override
    public void setContentLength(int length) {
        setContentLengthLong(length);
    }

    @Override
    public void setContentLengthLong(long length) {
        if (written) {
            settlement.beforeSending();
        }
        super.setContentLengthLong(length);
    }

    /** A response of a declared length ends with its last byte. Any other stays open until it is closed. */
    private void beforeWrite() {
        if (!written && containsHeader("Content-Length")) {
            settlement.beforeSending();
        }
        written = true;
    }

    @Override
    public ServletOutputStream getOutputStream() throws IOException {
        return new SettlingOutputStream(super.getOutputStream());
    }

    @Override
    public PrintWriter getWriter() throws IOException {
        PrintWriter writer = super.getWriter();
        return new PrintWriter(new SettlingWriter(writer)) {
            @Override
            public boolean checkError() {
                return super.checkError() || writer.checkError();
            }
        };
    }

    private final class SettlingOutputStream extends ServletOutputStream {
        private final ServletOutputStream stream;

        SettlingOutputStream(ServletOutputStream stream) {
            this.stream = stream;
        }

        @Override
        public void write(int value) throws IOException {
            beforeWrite();
            stream.write(value);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            beforeWrite();
            stream.write(bytes, offset, length);
        }

        /** A container may encode text in the response's charset, which the inherited method does not. */
        @Override
        public void print(String text) throws IOException {
            beforeWrite();
            stream.print(text);
        }

        @Override
        public void flush() throws IOException {
            settlement.beforeSending();
            stream.flush();
        }

        @Override
        public void close() throws IOException {
            settlement.beforeSending();
            stream.close();
        }

        @Override
        public boolean isReady() {
            return stream.isReady();
        }

        @Override
        public void setWriteListener(WriteListener listener) {
            stream.setWriteListener(listener);
        }
    }

    private final class SettlingWriter extends Writer {
        private final PrintWriter writer;

        SettlingWriter(PrintWriter writer) {
            this.writer = writer;
        }

        @Override
        public void write(char[] characters, int offset, int length) {
            beforeWrite();
            writer.write(characters, offset, length);
        }

        @Override
        public void flush() {
            settlement.beforeSending();
            writer.flush();
        }

        @Override
        public void close() {
            settlement.beforeSending();
            writer.close();
        }
    }
}
