"""Transports that pace an httpx client."""

from collections.abc import Callable
from contextlib import AsyncExitStack, ExitStack

import httpx

from ._errors import RefusedError
from ._httpx_streams import AsyncTappedStream, TappedStream
from ._pacing import Pacing, was_turned_away
from ._permit import PermitRequest
from ._resource import Resource

__all__ = ["AsyncPacedTransport", "PacedTransport"]


class PacedTransport(httpx.BaseTransport):
    """Waits for a permit before each request, reports each response, and resends a request refused for its rate.

    If the first permit is refused, sending raises RefusedError. If a later one is refused, or the retries are used up,
    the caller gets the upstream's last rejection as the response.

    Args:
        permits: A resource, or a function from a request to `resource.permit(...)`, which is called for each attempt.
        transport: The transport that sends the requests, with its settings for TLS, proxies and connections.
        retries: How many times a rejected request is sent again.
    """

    def __init__(
        self,
        permits: Resource | Callable[[httpx.Request], PermitRequest],
        *,
        transport: httpx.BaseTransport | None = None,
        retries: int = 3,
    ) -> None:
        self._pacing = Pacing(permits, retries)
        self._transport = transport or httpx.HTTPTransport()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        response, resend = self._attempt(request)
        for _ in range(self._pacing.retries):
            if not resend:
                break
            try:
                response, resend = self._attempt(request)
            except RefusedError:
                break
        return response

    def _attempt(self, request: httpx.Request) -> tuple[httpx.Response, bool]:
        with ExitStack() as held:
            permit = held.enter_context(self._pacing.permit_for(request))
            response = self._transport.handle_request(request)
            if response.is_closed:  # A mock or a cache answers with a body that is already read.
                return response, permit.report(response) and _may_resend(request, response)
            body = TappedStream(response)
            if response.status_code < 400:
                # A success counts as in flight until its body has been read.
                body.on_close = lambda: permit.report(body.result())
                held.pop_all()
                return response, False
            try:
                body.read_ahead()
                snapshot = body.snapshot()
                return response, permit.report(snapshot) and body.is_complete and _may_resend(request, snapshot)
            except BaseException:
                response.close()
                raise

    def close(self) -> None:
        self._transport.close()


class AsyncPacedTransport(httpx.AsyncBaseTransport):
    """A PacedTransport for httpx.AsyncClient, under asyncio."""

    def __init__(
        self,
        permits: Resource | Callable[[httpx.Request], PermitRequest],
        *,
        transport: httpx.AsyncBaseTransport | None = None,
        retries: int = 3,
    ) -> None:
        self._pacing = Pacing(permits, retries)
        self._transport = transport or httpx.AsyncHTTPTransport()

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        response, resend = await self._attempt(request)
        for _ in range(self._pacing.retries):
            if not resend:
                break
            try:
                response, resend = await self._attempt(request)
            except RefusedError:
                break
        return response

    async def _attempt(self, request: httpx.Request) -> tuple[httpx.Response, bool]:
        async with AsyncExitStack() as held:
            permit = await held.enter_async_context(self._pacing.permit_for(request))
            response = await self._transport.handle_async_request(request)
            if response.is_closed:
                return response, await permit.report(response) and _may_resend(request, response)
            body = AsyncTappedStream(response)
            if response.status_code < 400:
                body.on_close = lambda: permit.report(body.result())
                held.pop_all()
                return response, False
            try:
                await body.read_ahead()
                snapshot = body.snapshot()
                return response, await permit.report(snapshot) and body.is_complete and _may_resend(request, snapshot)
            except BaseException:
                await response.aclose()
                raise

    async def aclose(self) -> None:
        await self._transport.aclose()


def _may_resend(request: httpx.Request, response: httpx.Response) -> bool:
    """A body that came from a file or an iterator cannot be sent twice."""
    return isinstance(request.stream, httpx.ByteStream) and was_turned_away(request.method, response)
