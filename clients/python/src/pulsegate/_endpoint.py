"""One of a client's servers. It sends requests there, and detects when the server has stopped answering."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from . import _runtime
from ._api import ApiRequest, AttemptError, Target
from ._connection import HttpResponse
from ._pool import ConnectionPool
from ._settings import ServerUrl, Settings

_WATCH_INTERVAL = 0.5
_PROBE_AFTER = 1.0
_PROBE_TIMEOUT = 3.0
_HEALTH = ApiRequest("GET", Target("/health"))


@dataclass(eq=False)
class _Attempt:
    request: ApiRequest
    started_at: float
    sent: bool = False


class Endpoint:
    def __init__(self, url: ServerUrl, settings: Settings, on_silence: Callable[["Endpoint"], object]) -> None:
        self.url = url
        self._authorization = f"Authorization: Bearer {settings.token}\r\n" if settings.token else ""
        self._pool = ConnectionPool(url, settings.ssl_context)
        self._on_silence = on_silence
        self._attempts: dict[_Attempt, asyncio.Task[HttpResponse]] = {}  # The oldest first.
        self._last_response_at = monotonic()
        self._watchdog: asyncio.Task[None] | None = None

    async def send(self, request: ApiRequest, timeout: float) -> HttpResponse:
        """Raises AttemptError. If it is cancelled, it closes the connection, which tells the server to stop waiting."""
        attempt = _Attempt(request, monotonic())
        exchange = self._attempts[attempt] = _runtime.spawn(self._exchange(attempt))
        if self._watchdog is None or self._watchdog.done():
            self._watchdog = _runtime.spawn(self._watch())
        try:
            await asyncio.wait([exchange], timeout=timeout)
            if not exchange.done():
                raise AttemptError("did not answer in time", may_have_arrived=attempt.sent)
            if exchange.cancelled():
                raise AttemptError("has fallen silent", may_have_arrived=attempt.sent)
            return exchange.result()
        finally:
            exchange.cancel()
            del self._attempts[attempt]

    async def _exchange(self, attempt: _Attempt) -> HttpResponse:
        try:
            connection = await self._pool.take()
        except OSError as error:
            raise _not_connected(error) from None
        attempt.sent = True
        try:
            response = await connection.exchange(self._encode(attempt.request))
        except ConnectionError as error:
            raise AttemptError(f"broke off: {error}") from None
        self._last_response_at = monotonic()
        self._pool.put_back(connection)
        return response

    def _encode(self, request: ApiRequest) -> bytes:
        head = f"{request.method} {self.url.path}{request.target} HTTP/1.1\r\nHost: {self.url.authority}\r\n"
        if request.method in ("POST", "PUT"):
            head += f"Content-Type: application/json\r\nContent-Length: {len(request.body)}\r\n"
        return f"{head}{self._authorization}\r\n".encode() + request.body

    async def _watch(self) -> None:
        """A frozen process or a lost machine looks just like a long line, so a quiet server is asked for its health."""
        while self._attempts:
            quiet_since = max(self._last_response_at, next(iter(self._attempts)).started_at)
            if monotonic() - quiet_since >= _PROBE_AFTER and not await self._is_alive():
                self._on_silence(self)
                self._pool.close_idle()
                for attempt, exchange in self._attempts.items():
                    # A request that cannot be repeated goes on waiting, since the server may recover.
                    if attempt.request.repeatable or not attempt.sent:
                        exchange.cancel()
            await asyncio.sleep(_WATCH_INTERVAL)

    async def _is_alive(self) -> bool:
        """A response to any request is proof."""
        asked_at = monotonic()
        probe = _runtime.spawn(self._exchange(_Attempt(_HEALTH, asked_at)))
        await asyncio.wait([probe], timeout=_PROBE_TIMEOUT)
        probe.cancel()
        return self._last_response_at >= asked_at


def _not_connected(error: OSError) -> AttemptError:
    if isinstance(error, ssl.SSLCertVerificationError):
        description = f"has a certificate that is not trusted: {error.verify_message}"
        return AttemptError(description, may_have_arrived=False, retryable=False)
    if isinstance(error, socket.gaierror):
        return AttemptError("names a host that is not known", may_have_arrived=False)
    return AttemptError(f"takes no connection: {str(error) or type(error).__name__}", may_have_arrived=False)
