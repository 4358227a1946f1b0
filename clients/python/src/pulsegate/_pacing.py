"""What the transports for httpx and the adapter for requests share: when a call is sent again."""

import re
from collections.abc import Callable, Mapping
from typing import Generic, Protocol, TypeVar

from ._permit import PermitRequest
from ._report import MAX_BODY, RATE_WORDS, loaded_body
from ._resource import Resource
from ._values import invalid

Request = TypeVar("Request")

_MAX_RETRIES = 100
_IDEMPOTENT = ("GET", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE")
_REMAINING = re.compile(r"rate-?limit.*-remaining", re.IGNORECASE)


class _Response(Protocol):
    @property
    def status_code(self) -> int: ...

    @property
    def headers(self) -> Mapping[str, str]: ...


class Pacing(Generic[Request]):
    def __init__(self, permits: Resource | Callable[[Request], PermitRequest], retries: int) -> None:
        if not isinstance(permits, Resource) and not callable(permits):
            raise TypeError(f"permits: must be a Resource or a function, not a {type(permits).__name__}")
        if not isinstance(retries, int) or not 0 <= retries <= _MAX_RETRIES:
            raise invalid("retries", retries, f"must be a whole number from 0 to {_MAX_RETRIES}")
        self._permits = permits
        self.retries = retries

    def permit_for(self, request: Request) -> PermitRequest:
        return self._permits.permit() if isinstance(self._permits, Resource) else self._permits(request)


def was_turned_away(method: str, response: _Response) -> bool:
    """Whether the upstream refused a call for its rate or its load, and left it undone or may safely do it again."""
    status, headers = response.status_code, response.headers
    if status == 503:
        # A gateway also says 503 when it has lost a server that may have done the work.
        return method in _IDEMPOTENT or "retry-after" in headers
    if status in (400, 403):
        return (
            "retry-after" in headers
            or any(_REMAINING.search(name) and value == "0" for name, value in headers.items())
            or RATE_WORDS.search(loaded_body(response)[:MAX_BODY].decode(errors="replace")) is not None
        )
    return status in (429, 430, 529)
