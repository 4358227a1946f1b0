"""Servers on loopback that the tests control, and a way to wait for what they do."""

import json
import select
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

TIMEOUT = 60


def until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition did not come true"
        time.sleep(0.01)
    return result


class _Running:
    daemon_threads = True
    request_queue_size = 128

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_address[1]}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


@dataclass
class Reply:
    """Its body is chunked. If it has a `rest`, that follows once `proceed` is set, and None breaks the body off."""

    status: int = 200
    headers: dict = field(default_factory=dict)
    body: bytes = b""
    rest: bytes | None = b""
    proceed: threading.Event = field(default_factory=threading.Event)


class Upstream(_Running, ThreadingHTTPServer):
    """Sends its replies in turn, and then the last one again."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Replier)
        self.replies = [Reply()]
        self.received = []

    def answers(self, *replies):
        self.replies = list(replies)


class _Replier(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def reply(self):
        if self.path.endswith("/health"):  # A client asks this whenever an answer is slow.
            self.send_error(404)
            return
        self.server.received.append(
            (self.command, self.path, self.rfile.read(int(self.headers["Content-Length"] or 0)))
        )
        replies = self.server.replies
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        self.send_response(reply.status)
        for name, value in reply.headers.items():
            self.send_header(name, value)
        if reply.headers.get("Content-Length") == "0":
            self.end_headers()
            return
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        self.write_chunk(reply.body)
        if reply.rest is None:
            self.close_connection = True
            return
        if reply.rest:
            reply.proceed.wait(TIMEOUT)
            self.write_chunk(reply.rest)
        self.wfile.write(b"0\r\n\r\n")

    do_GET = do_POST = do_PUT = reply

    def write_chunk(self, chunk):
        if chunk:
            self.wfile.write(b"%x\r\n%b\r\n" % (len(chunk), chunk))

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *arguments):
        pass


class Relay(_Running, ThreadingTCPServer):
    """Stands in front of Pulsegate and records what clients send. With a context, it speaks TLS to them.

    Where it drops a request or an answer, it closes the connection.
    """

    def __init__(self, target, tls=None):
        super().__init__(("127.0.0.1", 0), _Forwarder)
        self.target = (urlsplit(target).hostname, urlsplit(target).port)
        self.tls = tls
        self.connections = []
        self.sent = bytearray()
        self.drops_requests = False
        self.drops_answers = False

    def reports(self):
        texts = [part.partition("\r\n\r\n")[2] for part in self.sent.decode().split("/report HTTP/1.1")[1:]]
        return [json.JSONDecoder().raw_decode(text)[0] for text in texts]

    def hang_up(self, last_words=b""):
        """Ends each connection, and returns once its client has closed it too."""
        ended = list(self.connections)
        for connection in ended:
            connection.sendall(last_words)
            connection.shutdown(socket.SHUT_WR)
        until(lambda: all(connection.fileno() < 0 for connection in ended))


class _Forwarder(BaseRequestHandler):
    def handle(self):
        relay = self.server
        with suppress(OSError):
            client = relay.tls.wrap_socket(self.request, server_side=True) if relay.tls else self.request
            with client, socket.create_connection(relay.target) as server:
                relay.connections.append(client)
                while True:
                    source = select.select([client, server], [], [])[0][0]
                    if not (data := source.recv(1 << 16)):
                        return
                    if relay.drops_requests if source is client else relay.drops_answers:
                        return
                    if source is client:
                        relay.sent += data
                    (server if source is client else client).sendall(data)
