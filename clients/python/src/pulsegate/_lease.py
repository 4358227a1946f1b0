"""A permit from its request to its report. Its lease is renewed in between."""

import asyncio
import logging
import weakref
from collections.abc import Awaitable, Callable

from . import _runtime
from ._acquisition import Acquisition, Grant, read_grant
from ._api import ApiRequest
from ._errors import UNAVAILABLE, RefusedError
from ._failover import call, ignore
from ._reporting import send_report
from ._settings import Settings

_RENEWALS_PER_LEASE = 3  # One may fail, and the lease still holds.
_MIN_RENEWAL_INTERVAL = 0.05

log = logging.getLogger("pulsegate")


class Lease:
    """Its methods run on the runtime's thread. Any thread may read `grant` once `acquire` has returned."""

    grant: Grant

    def __init__(self, settings: Settings, resource: str, acquisition: Acquisition, holder: object) -> None:
        self._settings = settings
        self._resource = resource
        self._acquisition = acquisition
        self._permit = acquisition.permit
        self._holder = weakref.ref(holder)
        self._renewal: asyncio.Task[None] | None = None
        self._ending = asyncio.Lock()
        self._stored: bool | None = None

    async def acquire(self) -> None:
        self.grant = await self._acquisition.run()
        self._renewal = _runtime.spawn(self._keep_renewing())

    async def abandon(self) -> None:
        """The caller has stopped waiting, and will never hear of a permit."""
        try:
            await self._acquisition.abandon()
        finally:
            self._stop_renewing()

    async def report(self, report: bytes) -> bool:
        return await self._end("report", lambda: send_report(self._settings, self._permit, report))

    async def hand_back(self) -> bool:
        return await self._end("cancellation", lambda: call(self._settings, ApiRequest("DELETE", self._permit), ignore))

    async def _end(self, what: str, send: Callable[[], Awaitable[None]]) -> bool:
        """Only the first end counts, unless it was malformed. Returns whether that one was stored."""
        async with self._ending:
            if self._stored is None:
                self._stop_renewing()
                try:
                    await send()
                    self._stored = True
                except (RefusedError, ValueError) as error:
                    log.warning(
                        "%s: the %s of permit %s was not stored: %s", self._resource, what, self.grant.id, error
                    )
                    if isinstance(error, ValueError):
                        raise
                    self._stored = False
            return self._stored

    def _stop_renewing(self) -> None:
        if self._renewal is not None:
            self._renewal.cancel()

    async def _keep_renewing(self) -> None:
        length = self.grant.expires_at - self.grant.granted_at
        while True:
            # All these times are the server's, so this machine's clock may be wrong.
            left = min(length, self.grant.expires_at - self.grant.sent_at).total_seconds()
            await asyncio.sleep(max(_MIN_RENEWAL_INTERVAL, left / _RENEWALS_PER_LEASE))
            if self._holder() is None:
                return  # Nobody can report any more, as when a streamed response was dropped without being closed.
            try:
                self.grant = await call(self._settings, ApiRequest("POST", self._permit.then("renew")), read_grant)
            except RefusedError as refusal:
                log.warning("%s: the lease of permit %s was not renewed: %s", self._resource, self.grant.id, refusal)
                if refusal.reason != UNAVAILABLE:
                    return
