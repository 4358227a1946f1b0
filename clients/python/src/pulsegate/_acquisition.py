"""One request for a permit, which keeps its id, and with it its place in line, from server to server."""

import asyncio
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from email.utils import parsedate_to_datetime
from time import monotonic
from typing import Any

from . import _runtime
from ._api import Answer, ApiRequest, Target
from ._errors import UNAVAILABLE, RefusedError
from ._failover import GRACE, FailoverCall, call, ignore
from ._reporting import await_delivery
from ._settings import Settings
from ._values import Json, encode, format_duration, read_instant

_MIN_RETRY_TIME = 2.0  # How long a node tries to reach an owner for a request that would not wait at all.
_CANCEL_GRACE = 1.0
# A permit this old is stale: its call would reach the upstream among other calls than it was counted with.
_STALE_AFTER = timedelta(seconds=1)


@dataclass(frozen=True)
class Grant:
    id: str
    granted_at: datetime
    expires_at: datetime
    payload: Any
    member: str | None
    sent_at: datetime  # By the server's clock, and up to a second too early.


def read_grant(answer: Answer) -> Grant:
    permit = answer.json
    granted_at = read_instant(permit["grantedAt"])
    try:
        sent_at = max(granted_at, parsedate_to_datetime(answer.headers["date"]).replace(tzinfo=timezone.utc))
    except (KeyError, ValueError):
        sent_at = granted_at
    expires_at = read_instant(permit["expiresAt"])
    return Grant(permit["id"], granted_at, expires_at, permit.get("payload"), permit.get("member"), sent_at)


class Acquisition:
    def __init__(self, settings: Settings, permits: Target, id: str | None, wait: float, options: Json) -> None:
        self._settings = settings
        self._permits = permits
        self._id_is_generated = id is None
        self._id = id or secrets.token_hex(12)
        self._wait = wait
        self._waits_until = 0.0
        self._options = options
        self._task: asyncio.Task[Grant] | None = None
        self._call: FailoverCall[Grant] | None = None
        self._abandoned = False
        self.permit = permits.then_value("id", self._id)

    async def run(self) -> Grant:
        self._task = asyncio.current_task()
        self._waits_until = monotonic() + self._wait
        if not self._id_is_generated:
            await await_delivery(self._settings, self.permit, self._wait_left())
        grant, was_retried = await self._ask()
        if self._id_is_generated and was_retried and grant.sent_at - grant.granted_at > _STALE_AFTER:
            await self._hand_back()
            grant, _ = await self._ask()
        return grant

    async def abandon(self) -> None:
        """Leaves the line. A permit under the caller's own id is not handed back, since another may have used it."""
        self._abandoned = True
        if self._task is None:
            return
        if not self._id_is_generated:
            self._task.cancel()
            return
        if not self._task.done():
            if self._call is not None:
                self._call.stop_retrying()
            # The cancellation may overtake the request, so this waits a moment for a permit that it must hand back.
            _runtime.spawn(self._hand_back(), finish_before_exit=True)
            await asyncio.wait([self._task], timeout=_CANCEL_GRACE)
        if self._task.cancel() or _may_hold_something(self._task):
            await self._hand_back()

    async def _ask(self) -> tuple[Grant, bool]:
        if self._abandoned:
            raise RefusedError("cancelled", "the caller stopped waiting")
        retry_time = max(self._wait_left(), _MIN_RETRY_TIME)
        self._call = FailoverCall(
            self._settings, self._request, read_grant, retry_time=retry_time, timeout=retry_time + GRACE
        )
        return await self._call.run(), self._call.was_retried

    def _request(self) -> ApiRequest:
        body = {**self._options, "id": self._id, "wait": format_duration(self._wait_left())}
        return ApiRequest("POST", self._permits, encode(body))

    def _wait_left(self) -> float:
        return max(0, self._waits_until - monotonic())

    async def _hand_back(self) -> None:
        await call(self._settings, ApiRequest("DELETE", self.permit), ignore)


def _may_hold_something(request: asyncio.Task[Grant]) -> bool:
    """Whether a request that has ended may still have a permit or a place in line."""
    error = request.exception()
    return error is None or (isinstance(error, RefusedError) and error.reason == UNAVAILABLE)
