"""Keeps an excerpt of a body that passes through an httpx transport, and leaves the whole body to the caller."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import suppress
from time import monotonic
from typing import Literal, cast

import httpx

from ._report import MAX_BODY

_MAX_READ_AHEAD = 1024 * 1024
_READ_AHEAD_TIME = 1.0  # A slow body must not delay its report, nor a caller who wants to stream it.


class _Tap:
    """Takes the place of a response's stream."""

    def __init__(self, response: httpx.Response) -> None:
        self._status = response.status_code
        self._headers = response.headers
        self._excerpt = bytearray()  # The body's start and end, as they arrived.
        self._ahead: list[bytes] = []
        self._size = 0
        self._read_ahead_until = monotonic() + _READ_AHEAD_TIME
        self._failure: BaseException | None = None
        self.is_complete = False

    def snapshot(self) -> httpx.Response:
        """The response with an excerpt in place of its body."""
        body = bytes(self._excerpt)
        if "content-encoding" in self._headers:
            raw = httpx.Response(self._status, headers=self._headers, stream=httpx.ByteStream(body[:MAX_BODY]))
            body = b""
            with suppress(httpx.DecodingError):
                body = next(raw.iter_bytes(), b"")
        snapshot = httpx.Response(self._status, content=body)
        snapshot.headers = self._headers
        return snapshot

    def result(self) -> httpx.Response | Literal["failed"]:
        """What to report of a success whose body the caller has closed."""
        return self.snapshot() if self._failure is None else "failed"

    def _record(self, chunk: bytes) -> bytes:
        self._size += len(chunk)
        self._excerpt += chunk
        del self._excerpt[MAX_BODY:-MAX_BODY]
        return chunk

    def _wants_more(self) -> bool:
        is_stream = self._headers.get("content-type", "").lower().startswith("text/event-stream")
        return not is_stream and self._size < _MAX_READ_AHEAD and monotonic() < self._read_ahead_until


class TappedStream(_Tap, httpx.SyncByteStream):
    on_close: Callable[[], object] | None = None

    def __init__(self, response: httpx.Response) -> None:
        super().__init__(response)
        self._source = cast(httpx.SyncByteStream, response.stream)
        self._chunks = iter(self._source)
        response.stream = self

    def read_ahead(self) -> None:
        """Reads a short body to its end, which frees its connection. The caller meets a failure when it reads."""
        try:
            while self._wants_more():
                self._ahead.append(self._record(next(self._chunks)))
        except StopIteration:
            self.is_complete = True
            self._source.close()
        except Exception as error:
            self._failure = error

    def __iter__(self) -> Iterator[bytes]:
        yield from self._ahead
        if self._failure is not None:
            raise self._failure
        try:
            yield from map(self._record, self._chunks)
        except Exception as error:
            self._failure = error
            raise

    def close(self) -> None:
        try:
            self._source.close()
        finally:
            if self.on_close is not None:
                self.on_close()


class AsyncTappedStream(_Tap, httpx.AsyncByteStream):
    on_close: Callable[[], Awaitable[object]] | None = None

    def __init__(self, response: httpx.Response) -> None:
        super().__init__(response)
        self._source = cast(httpx.AsyncByteStream, response.stream)
        self._chunks = aiter(self._source)
        response.stream = self

    async def read_ahead(self) -> None:
        try:
            while self._wants_more():
                self._ahead.append(self._record(await anext(self._chunks)))
        except StopAsyncIteration:
            self.is_complete = True
            await self._source.aclose()
        except Exception as error:
            self._failure = error

    async def __aiter__(self) -> AsyncIterator[bytes]:
        for chunk in self._ahead:
            yield chunk
        if self._failure is not None:
            raise self._failure
        try:
            async for chunk in self._chunks:
                yield self._record(chunk)
        except (Exception, asyncio.CancelledError) as error:
            self._failure = error
            raise

    async def aclose(self) -> None:
        try:
            await self._source.aclose()
        finally:
            if self.on_close is not None:
                reported = self.on_close()
                if not isinstance(self._failure, asyncio.CancelledError):  # The report is under way either way.
                    await reported
