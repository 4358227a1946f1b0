"""Opens the connections to one server, and keeps the idle ones. It ignores http_proxy, which is for the internet."""

import asyncio
import socket
import ssl
import threading
import time
from concurrent.futures import Future
from typing import Any

from . import _runtime
from ._connection import Connection
from ._settings import ServerUrl

_CONNECT_TIMEOUT = 2.0
_MAX_IDLE = 100
_IDLE_TIMEOUT = 30.0  # Well under the server's 75 s, and under the time after which firewalls forget a connection.

_Address = tuple[socket.AddressFamily, socket.SocketKind, int, str, Any]


class ConnectionPool:
    def __init__(self, url: ServerUrl, ssl_context: ssl.SSLContext | None) -> None:
        self._url = url
        self._ssl_context = (ssl_context or ssl.create_default_context()) if url.tls else None
        self._idle: dict[Connection, tuple[float, asyncio.TimerHandle]] = {}
        self._lookup: Future[list[_Address]] | None = None

    async def take(self) -> Connection:
        """An idle connection or a new one. Raises OSError, in which case nothing was sent."""
        while self._idle:
            connection, (since, expiry) = self._idle.popitem()
            expiry.cancel()
            # The timer stands still while the machine is suspended, but the wall clock does not.
            if connection.is_open and time.time() - since < _IDLE_TIMEOUT:
                return connection
            connection.close()
        *others, last = await self._addresses()
        for address in others:
            try:
                return await self._connect(address)
            except ssl.SSLError:
                raise
            except OSError:
                continue
        return await self._connect(last)

    def put_back(self, connection: Connection) -> None:
        if len(self._idle) >= _MAX_IDLE:
            connection.close()
        elif connection.is_open:
            expiry = asyncio.get_running_loop().call_later(_IDLE_TIMEOUT, self._discard, connection)
            self._idle[connection] = (time.time(), expiry)

    def close_idle(self) -> None:
        for connection in list(self._idle):
            self._discard(connection)

    def _discard(self, connection: Connection) -> None:
        _, expiry = self._idle.pop(connection)
        expiry.cancel()
        connection.close()

    async def _addresses(self) -> list[_Address]:
        """Shares one lookup between all who wait. The loop's executor is no use once the main thread has ended."""
        try:
            return self._resolve(socket.AI_NUMERICHOST)
        except socket.gaierror:
            if self._lookup is None or self._lookup.done():
                lookup: Future[list[_Address]] = Future()
                threading.Thread(target=self._look_up, args=[lookup], name="pulsegate-dns", daemon=True).start()
                self._lookup = lookup
        return await _runtime.result_of(self._lookup)

    def _look_up(self, result: Future[list[_Address]]) -> None:
        try:
            result.set_result(self._resolve(0))
        except OSError as error:
            result.set_exception(error)

    def _resolve(self, flags: int) -> list[_Address]:
        return list(socket.getaddrinfo(self._url.host.encode(), self._url.port, type=socket.SOCK_STREAM, flags=flags))

    async def _connect(self, address: _Address) -> Connection:
        family, kind, protocol, _, peer = address
        loop = asyncio.get_running_loop()
        sock = socket.socket(family, kind, protocol)
        _runtime.current().sockets.add(sock)
        try:
            sock.setblocking(False)
            await asyncio.wait_for(loop.sock_connect(sock, peer), _CONNECT_TIMEOUT)
        except BaseException as error:
            sock.close()
            if isinstance(error, asyncio.TimeoutError):  # It is no OSError before Python 3.11.
                raise TimeoutError("timed out") from None
            raise
        _, connection = await loop.create_connection(
            Connection,
            sock=sock,
            ssl=self._ssl_context,
            server_hostname=self._url.host if self._url.tls else None,
            ssl_handshake_timeout=_CONNECT_TIMEOUT if self._url.tls else None,
        )
        return connection
