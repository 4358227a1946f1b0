"""A permit as its caller sees it, in a `with` or an `async with` block."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Generator, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from . import _runtime
from ._acquisition import Acquisition
from ._errors import RefusedError
from ._lease import Lease
from ._report import Outcome, Response, describe
from ._settings import Settings
from ._values import Duration, Json, checked_seconds, encode, format_duration, given

Stored = TypeVar("Stored")


class _BasePermit(ABC, Generic[Stored]):
    def __init__(self, request: "PermitRequest") -> None:
        self._request = request  # The lease is renewed only while its request is alive.
        self._lease = request._lease

    @property
    def id(self) -> str:
        return self._lease.grant.id

    @property
    def granted_at(self) -> datetime:
        """When the permit was granted, by the server's clock."""
        return self._lease.grant.granted_at

    @property
    def expires_at(self) -> datetime:
        """When the lease ends, by the server's clock. Each renewal moves it."""
        return self._lease.grant.expires_at

    @property
    def payload(self) -> Any:
        """The policy's payload as parsed JSON, or None."""
        return self._lease.grant.payload

    @property
    def member(self) -> str | None:
        """The member that granted the permit, if the resource is a pool."""
        return self._lease.grant.member

    def report(
        self,
        result: Response | Outcome = "ok",
        *,
        body: bytes | str | None = None,
        cost: int | None = None,
        units: Mapping[str, int] | None = None,
        duration: Duration | None = None,
        reason: str | None = None,
        message: str | None = None,
        scope: Literal["self", "parent"] | None = None,
    ) -> Stored:
        """Says how the call went, and ends the permit. Only the first report counts.

        Args:
            result: The upstream's response for Pulsegate to read, or an outcome. Its body is never consumed.
            body: The body to report. The default is the response's, if it has been read and looks like an error.
            cost: What the call really cost.
            units: What the call really used of each unit, such as tokens.
            duration: How long a "sleep" or a "slow-down" lasts.
            reason: A short text that the resource's state shows during the sleep or slow-down.
            message: A longer text of that kind.
            scope: Whether the outcome applies to this resource or to its parent.

        Returns:
            Whether Pulsegate has stored the report. A failure is logged and not raised, since the call is already made.
        """
        report = describe(result, body) | given(cost=cost, units=units, reason=reason, message=message, scope=scope)
        if duration is not None:
            report["for"] = format_duration(checked_seconds("duration", duration))
        return self._outcome_of(_report(self._lease, report))

    def cancel(self) -> Stored:
        """Hands back a permit that was not used, so that it is not charged. Returns whether that was stored."""
        return self._outcome_of(_runtime.submit(self._lease.hand_back(), finish_before_exit=True))

    @abstractmethod
    def _outcome_of(self, future: Future[bool]) -> Stored: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}>"  # The payload may be a secret.


class Permit(_BasePermit[bool]):
    """The right to make one call. `report` and `cancel` block until Pulsegate has answered."""

    def _outcome_of(self, future: Future[bool]) -> bool:
        return _runtime.may_block() and future.result()


class AsyncPermit(_BasePermit[Awaitable[bool]]):
    """The right to make one call. `report` and `cancel` take effect even if they are not awaited."""

    def _outcome_of(self, future: Future[bool]) -> Awaitable[bool]:
        return _Started(future)


class _Started:
    """Unlike a coroutine, it is under way before anybody awaits it."""

    def __init__(self, future: Future[bool]) -> None:
        self._future = future

    def __await__(self) -> Generator[Any, None, bool]:
        return _runtime.result_of(self._future).__await__()


class PermitRequest:
    """Waits for a permit when its block is entered, and reports when the block is left, unless the block has.

    It is for one block. Entering that raises RefusedError if no permit is granted.
    """

    def __init__(self, settings: Settings, resource: str, acquisition: Acquisition) -> None:
        self._lease = Lease(settings, resource, acquisition, holder=self)
        self._entered = False

    def __enter__(self) -> Permit:
        with self._acquiring() as acquired:
            _runtime.wait_for(acquired)
            return Permit(self)

    async def __aenter__(self) -> AsyncPermit:
        with self._acquiring() as acquired:
            await _runtime.result_of(acquired)
            return AsyncPermit(self)

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        reported = self._report_end(error)
        if not _is_interrupt(error) and _runtime.may_block():
            reported.result()

    async def __aexit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        reported = self._report_end(error)
        if not _is_interrupt(error):
            await _runtime.result_of(reported)

    @contextmanager
    def _acquiring(self) -> Iterator[Future[None]]:
        if self._entered:
            raise RuntimeError("a request for a permit is for one block; call permit() again for another")
        self._entered = True
        try:
            yield _runtime.submit(self._lease.acquire())
        except RefusedError:
            raise
        except BaseException:
            _runtime.submit(self._lease.abandon(), finish_before_exit=True)
            raise

    def _report_end(self, error: BaseException | None) -> Future[bool]:
        return _report(self._lease, {"outcome": "ok" if error is None else "failed"})


def _report(lease: Lease, report: Json) -> Future[bool]:
    return _runtime.submit(lease.report(encode(report)), finish_before_exit=True)


def _is_interrupt(error: BaseException | None) -> bool:
    """A caller that is cancelled or interrupted leaves at once, and its report follows in the background."""
    return error is not None and not isinstance(error, Exception)
