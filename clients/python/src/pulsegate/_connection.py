"""One HTTP/1.1 connection. The standard library has no client for asyncio, and Pulsegate's API needs little of one."""

import asyncio
import re
from dataclasses import dataclass
from typing import cast

_MAX_BODY = 16 * 1024 * 1024
_STATUS_LINE = re.compile(r"HTTP/1\.([01]) (\d{3})( .*)?")


@dataclass(frozen=True)
class HttpResponse:
    status: int
    headers: dict[str, str]  # By name in lower case.
    body: bytes


class Connection(asyncio.Protocol):
    """Its loop always runs, so an idle connection notices at once when the server closes it."""

    _transport: asyncio.Transport

    def __init__(self) -> None:
        self._reader = asyncio.StreamReader()
        self._expects_data = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if self._expects_data:
            self._reader.feed_data(data)
        else:
            self.close()  # A proxy may send a 408 before it closes an idle connection.

    def connection_lost(self, exc: Exception | None) -> None:
        self._reader.feed_eof()

    @property
    def is_open(self) -> bool:
        return not self._reader.at_eof() and not self._transport.is_closing()

    def close(self) -> None:
        self._transport.abort()

    async def exchange(self, request: bytes) -> HttpResponse:
        """Raises ConnectionError unless a whole response arrives. Stays open only if it can take another request."""
        reusable = False
        self._expects_data = True
        try:
            self._transport.write(request)
            status, headers, keep_alive = await self._read_head()
            while status < 200:
                status, headers, keep_alive = await self._read_head()
            body = b"" if status in (204, 304) else await self._read_body(headers)
            reusable = keep_alive
            return HttpResponse(status, headers, body)
        except asyncio.IncompleteReadError:
            raise ConnectionError("the connection was closed") from None
        except (ValueError, asyncio.LimitOverrunError):
            raise ConnectionError("the answer is not HTTP, or is too large") from None
        finally:
            self._expects_data = False
            if not reusable:
                self.close()

    async def _read_head(self) -> tuple[int, dict[str, str], bool]:
        first, *lines = (await self._reader.readuntil(b"\r\n\r\n"))[:-4].decode("latin-1").split("\r\n")
        status_line = _STATUS_LINE.fullmatch(first)
        if not status_line:
            raise ValueError
        headers = {name.lower(): value.strip() for name, value in (line.split(":", 1) for line in lines)}
        keep_alive = status_line[1] == "1" and "close" not in headers.get("connection", "").lower()
        return int(status_line[2]), headers, keep_alive

    async def _read_body(self, headers: dict[str, str]) -> bytes:
        body = bytearray()
        if "chunked" in headers.get("transfer-encoding", "").lower():
            while size := int((await self._reader.readuntil(b"\r\n")).split(b";")[0], 16):
                await self._append(body, size)
                await self._reader.readexactly(2)
            while await self._reader.readuntil(b"\r\n") != b"\r\n":
                pass  # Trailers.
        elif "content-length" in headers:
            await self._append(body, int(headers["content-length"]))
        else:
            while chunk := await self._reader.read(_MAX_BODY):
                body += chunk
                if len(body) > _MAX_BODY:
                    raise ValueError
        return bytes(body)

    async def _append(self, body: bytearray, size: int) -> None:
        if len(body) + size > _MAX_BODY:
            raise ValueError
        body += await self._reader.readexactly(size)
