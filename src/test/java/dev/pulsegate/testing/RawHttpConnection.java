package dev.pulsegate.testing;

import dev.pulsegate.testing.ApiClient.Reply;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.net.http.HttpHeaders;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One end of an HTTP connection, byte by byte, for what a client library would not send or would hide. */
public final class RawHttpConnection implements AutoCloseable {
    private final Socket socket;

    public RawHttpConnection(Socket socket) throws IOException {
        this.socket = socket;
        socket.setSoTimeout(30_000);
        socket.setTcpNoDelay(true);
    }

    public static RawHttpConnection to(int port) throws IOException {
        return new RawHttpConnection(new Socket("127.0.0.1", port));
    }

    /** Sends a request without a body on a connection of its own. */
    public static Reply call(int port, String request, String... headers) throws IOException {
        try (RawHttpConnection connection = to(port)) {
            return connection.request(request, headers).reply();
        }
    }

    /** {@code request} is like {@code GET /path}. The version and the host are filled in unless given. */
    public RawHttpConnection request(String request, String... headers) throws IOException {
        List<String> lines = new ArrayList<>(List.of(headers));
        if (lines.stream().noneMatch(line -> line.startsWith("Host:"))) {
            lines.add("Host: localhost:" + socket.getPort());
        }
        return head(request.contains(" HTTP/") ? request : request + " HTTP/1.1", lines.toArray(String[]::new));
    }

    public RawHttpConnection head(String first, String... headers) throws IOException {
        return send(
                first + "\r\n" + Stream.of(headers).map(line -> line + "\r\n").collect(Collectors.joining()) + "\r\n");
    }

    public RawHttpConnection chunk(String text) throws IOException {
        return send(Integer.toHexString(text.length()) + "\r\n" + text + "\r\n");
    }

    /** Each character is one byte. */
    public RawHttpConnection send(String text) throws IOException {
        socket.getOutputStream().write(text.getBytes(StandardCharsets.ISO_8859_1));
        return this;
    }

    /** The first line, and then the headers. */
    public List<String> readHead() throws IOException {
        List<String> lines = new ArrayList<>();
        for (String line = readLine(); !line.isEmpty(); line = readLine()) {
            lines.add(line);
        }
        return lines;
    }

    public String read(int bytes) throws IOException {
        return new String(socket.getInputStream().readNBytes(bytes), StandardCharsets.ISO_8859_1);
    }

    /** Empty at the end of the body. */
    public String readChunk() throws IOException {
        String chunk = read(Integer.parseInt(readLine(), 16));
        readLine();
        return chunk;
    }

    public boolean hasAnswer() throws IOException {
        return socket.getInputStream().available() > 0;
    }

    public Reply reply() throws IOException {
        List<String> head = readHead();
        HttpHeaders headers = HttpHeaders.of(
                head.stream()
                        .skip(1)
                        .map(line -> line.split(": ?", 2))
                        .collect(Collectors.groupingBy(
                                pair -> pair[0], Collectors.mapping(pair -> pair[1], Collectors.toList()))),
                (name, value) -> true);
        StringBuilder body = new StringBuilder(
                read((int) headers.firstValueAsLong("Content-Length").orElse(0)));
        if (headers.firstValue("Transfer-Encoding").isPresent()) {
            for (String chunk = readChunk(); !chunk.isEmpty(); chunk = readChunk()) {
                body.append(chunk);
            }
        }
        return new Reply(Integer.parseInt(head.get(0).split(" ")[1]), headers, body.toString());
    }

    /** Reads on until the other end has closed, and returns what came before. Fails if it stays open. */
    public String readToEnd() throws IOException {
        ByteArrayOutputStream rest = new ByteArrayOutputStream();
        try {
            socket.getInputStream().transferTo(rest);
        } catch (SocketException reset) {
            return rest.toString(StandardCharsets.ISO_8859_1);
        }
        return rest.toString(StandardCharsets.ISO_8859_1);
    }

    private String readLine() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int next = socket.getInputStream().read();
                next != '\n';
                next = socket.getInputStream().read()) {
            if (next < 0) {
                throw new EOFException("closed after \"" + line + "\"");
            }
            line.append((char) next);
        }
        return line.toString().stripTrailing();
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
