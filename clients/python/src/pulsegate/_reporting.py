"""Delivers the reports on permits.

A report that no server stores in time is retried in the background, because its permit may hold an in-flight slot.
"""

import asyncio

from . import _runtime
from ._api import ApiRequest, Target
from ._errors import UNAVAILABLE, RefusedError
from ._failover import call, cluster_of, ignore
from ._settings import Settings

_BACKGROUND_RETRY_TIME = 3600.0
_MAX_UNDELIVERED = 1000


async def send_report(settings: Settings, permit: Target, report: bytes) -> None:
    """Raises if the report was not stored within the client's patience."""
    request = ApiRequest("POST", permit.then("report"), report)
    undelivered = cluster_of(settings).undelivered_reports
    first_try = _runtime.spawn(call(settings, request, ignore))

    async def deliver() -> None:
        try:
            await first_try
        except RefusedError as refusal:
            if refusal.reason == UNAVAILABLE and len(undelivered) <= _MAX_UNDELIVERED:
                await call(settings, request, ignore, retry_time=_BACKGROUND_RETRY_TIME)
        finally:
            if undelivered.get(permit) is delivery:
                del undelivered[permit]

    delivery = undelivered[permit] = _runtime.spawn(deliver(), finish_before_exit=True)
    await first_try


async def await_delivery(settings: Settings, permit: Target, timeout: float) -> None:
    """A report that arrived after the next request with the same id would be applied to that request's permit."""
    delivery = cluster_of(settings).undelivered_reports.get(permit)
    if delivery is not None:
        await asyncio.wait([delivery], timeout=timeout)
