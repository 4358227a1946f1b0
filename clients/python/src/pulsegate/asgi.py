"""ASGI middleware that puts a throttle in front of an application, such as one of Starlette or FastAPI."""

import hashlib
import json
import logging
import math
from collections.abc import Awaitable, Callable, Iterable, Mapping, MutableMapping
from http import HTTPStatus
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from time import monotonic
from typing import Any

from ._errors import UNAVAILABLE, RefusedError
from ._throttle import Throttle, Verdict
from ._values import Duration, checked_seconds, invalid

__all__ = ["ThrottleMiddleware"]

_Scope = MutableMapping[str, Any]
_Message = MutableMapping[str, Any]
_Receive = Callable[[], Awaitable[_Message]]
_Send = Callable[[_Message], Awaitable[None]]
_App = Callable[[_Scope, _Receive, _Send], Awaitable[None]]
_Headers = list[tuple[bytes, bytes]]

_MAX_KEY_BYTES = 512
_LONG_KEY_PREFIX = 100
_MAX_COST = 10**12
_LOG_INTERVAL = 10.0
_RESPONSE_STARTS = ("http.response.start", "websocket.accept", "websocket.http.response.start")

_log = logging.getLogger("pulsegate")


class ThrottleMiddleware:
    """Checks each HTTP request and WebSocket handshake, and answers those that the throttle refuses. Needs asyncio.

    Args:
        allow_when_down: Whether a request goes ahead, or gets a 503, while Pulsegate gives no verdict.
        key: What a request is counted by, given its scope and the caller's network. If it returns None or "", and by
            default, that is the network.
        cost: What a request is charged. One of cost 0 is not checked at all.
        tier: The tier whose limits apply to a request.
        ipv6_prefix: How many leading bits of an IPv6 address are the caller's network.
        timeout: How long to wait for a verdict.
    """

    def __init__(
        self,
        app: _App,
        throttle: Throttle,
        *,
        allow_when_down: bool,
        key: Callable[[_Scope, str], str | None] = lambda scope, network: network,
        cost: Callable[[_Scope], int] = lambda scope: 1,
        tier: Callable[[_Scope], str | None] = lambda scope: None,
        ipv6_prefix: int = 64,
        timeout: Duration = 1,
    ) -> None:
        if not isinstance(throttle, Throttle):
            raise TypeError(f"throttle: must come from Pulsegate.throttle, and not be a {type(throttle).__name__}")
        if not isinstance(allow_when_down, bool):  # The text "false" from a setting would count as true.
            raise invalid("allow_when_down", allow_when_down, "must be True or False")
        if not isinstance(ipv6_prefix, int) or not 1 <= ipv6_prefix <= 128:
            raise invalid("ipv6_prefix", ipv6_prefix, "must be a whole number from 1 to 128")
        self.app = app
        self._throttle = throttle
        self._allow_when_down = allow_when_down
        self._key, self._cost, self._tier = key, cost, tier
        self._ipv6_prefix = ipv6_prefix
        self._timeout = checked_seconds("timeout", timeout, allow_zero=False)
        self._logged_at = -math.inf

    async def __call__(self, scope: _Scope, receive: _Receive, send: _Send) -> None:
        answer = await self._choose_answer(scope) if scope["type"] in ("http", "websocket") else self.app
        await answer(scope, receive, send)

    async def _choose_answer(self, scope: _Scope) -> _App:
        cost = self._cost(scope)
        if cost == 0:
            return self.app
        try:
            verdict = await self._check(scope, cost)
        except RefusedError as refusal:
            return self._without_verdict(refusal)
        if verdict.allowed:
            return _with_headers(self.app, verdict)
        wait = f"; try again in {math.ceil(verdict.retry_after)} s" if verdict.retry_after else ""
        if verdict.reason in ("banned", "denied"):
            return _problem(403, f"you are blocked{wait}", verdict.headers)
        return _problem(429, f"the rate limit is used up{wait}", verdict.headers)

    async def _check(self, scope: _Scope, cost: int) -> Verdict:
        if cost > _MAX_COST:  # The cost may come from the caller, who must not be able to cause an error with it.
            raise RefusedError("cost-too-high", f"the cost is above {_MAX_COST}")
        # This is the web server's own finding, whereas a caller can forge X-Forwarded-For.
        host = (scope.get("client") or [""])[0] or "unknown"
        address = _parsed_address(host)
        network = host if address is None else str(address)
        if isinstance(address, IPv6Address):
            network = str(IPv6Network((address, self._ipv6_prefix), strict=False))
        return await self._throttle.check_async(
            _shortened(self._key(scope, network) or network),
            cost=cost,
            tier=self._tier(scope),
            address=None if address is None else str(address),
            timeout=self._timeout,
        )

    def _without_verdict(self, refusal: RefusedError) -> _App:
        if refusal.reason == "cost-too-high":
            return _problem(422, "the request costs more than the limit can ever allow", {})
        # A wrong token or an unknown throttle is a mistake in the set-up, and must not switch the throttle off.
        allowed = refusal.reason == UNAVAILABLE and self._allow_when_down
        if monotonic() - self._logged_at >= _LOG_INTERVAL:
            self._logged_at = monotonic()
            fate = "allowed" if allowed else "refused"
            _log.error("%s: a request was %s unchecked: %s", self._throttle.name, fate, refusal)
        if allowed:
            return self.app
        if refusal.reason == UNAVAILABLE:
            return _problem(503, "the rate limit cannot be checked now", {"retry-after": "1"})
        return _problem(500, "the rate limit is not set up for this request", {})


def _parsed_address(host: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(host.partition("%")[0])
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def _shortened(key: str) -> str:
    """A key may come from the caller, who must not be able to cause an error with a long or a malformed one."""
    encoded = key.encode(errors="replace")
    if len(encoded) <= _MAX_KEY_BYTES:
        return encoded.decode()
    return encoded.decode()[:_LONG_KEY_PREFIX] + hashlib.sha256(encoded).hexdigest()


def _encoded(headers: Mapping[str, str]) -> _Headers:
    return [(name.encode("latin-1"), value.encode("latin-1")) for name, value in headers.items()]


def _with_headers(app: _App, verdict: Verdict) -> _App:
    async def answer(scope: _Scope, receive: _Receive, send: _Send) -> None:
        async def send_with_headers(message: _Message) -> None:
            if message["type"] in _RESPONSE_STARTS:
                message = {**message, "headers": _merged(message.get("headers") or (), verdict)}
            await send(message)

        await app(scope, receive, send_with_headers)

    return answer


def _merged(shown: Iterable[tuple[bytes, bytes]], verdict: Verdict) -> _Headers:
    """Where several throttles check a request, the IETF's headers list each limit, and the others show the tightest."""

    def others(headers: _Headers) -> _Headers:
        return [(name, value) for name, value in headers if not name.lower().startswith(b"x-ratelimit-")]

    inner, own = list(shown), _encoded(verdict.headers)
    if verdict.remaining is None:
        return inner
    remaining = next((value for name, value in inner if name.lower() == b"x-ratelimit-remaining"), b"")
    if remaining.isdigit() and int(remaining) <= verdict.remaining:
        return inner + others(own)
    return others(inner) + own


def _problem(status: int, detail: str, headers: Mapping[str, str]) -> _App:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    body = json.dumps(document).encode() + b"\n"
    head = _encoded({**headers, "content-type": "application/problem+json", "content-length": str(len(body))})

    async def answer(scope: _Scope, receive: _Receive, send: _Send) -> None:
        prefix = "websocket." if scope["type"] == "websocket" else ""
        if prefix and "websocket.http.response" not in (scope.get("extensions") or ()):
            await send({"type": "websocket.close"})  # The server answers the handshake with a 403.
            return
        await send({"type": f"{prefix}http.response.start", "status": status, "headers": head})
        await send({"type": f"{prefix}http.response.body", "body": body})

    return answer
