"""Makes a call on one server after another, as far as that is safe."""

import asyncio
import functools
import itertools
from collections.abc import Callable
from random import SystemRandom
from time import monotonic
from typing import Generic, TypeVar

from . import _runtime
from ._api import Answer, ApiRequest, AttemptError, Target, read_answer
from ._endpoint import Endpoint
from ._errors import UNAVAILABLE, RefusedError
from ._settings import Settings

T = TypeVar("T")

GRACE = 3.0  # Extra time for the last attempt's answer, so that a permit is not granted just as its caller gives up.
_NODE_TIMEOUT = 10.0  # How long a node tries to reach a resource's owner before it answers that it cannot.
_FIRST_BACKOFF = 0.05
_MAX_BACKOFF = 0.5  # A restarted resource waits only a second for its line to reconnect.
_jitter = SystemRandom()  # The shared generator would disturb a program that has seeded it.


class Cluster:
    """What a process knows of a client's servers. All calls go to one of them until it fails."""

    def __init__(self, settings: Settings) -> None:
        self.endpoints = [Endpoint(url, settings, on_silence=self.fail_over) for url in settings.urls]
        self.current = self.endpoints[0]
        self.undelivered_reports: dict[Target, asyncio.Task[None]] = {}

    def fail_over(self, failed: Endpoint) -> Endpoint:
        """Returns the server after one that has failed. All calls move on to it, unless they have moved already."""
        following = self.endpoints[(self.endpoints.index(failed) + 1) % len(self.endpoints)]
        if self.current is failed:
            self.current = following
        return following


def cluster_of(settings: Settings) -> Cluster:
    """Clients with equal settings share one, so a client costs nothing to make and has nothing to close."""
    return _cluster_of(_runtime.current(), settings)


@functools.lru_cache(maxsize=64)
def _cluster_of(runtime: _runtime.Runtime, settings: Settings) -> Cluster:
    return Cluster(settings)


class FailoverCall(Generic[T]):
    """One call of the API. It tries each server once, and then all again for as long as `retry_time` allows."""

    def __init__(
        self,
        settings: Settings,
        request: Callable[[], ApiRequest],
        read: Callable[[Answer], T],
        *,
        retry_time: float,
        timeout: float,
    ) -> None:
        self._cluster = cluster_of(settings)
        self._request = request
        self._read = read
        self._retry_until = monotonic() + retry_time
        self._deadline = monotonic() + timeout
        self._failures: dict[Endpoint, AttemptError] = {}

    @property
    def was_retried(self) -> bool:
        """Whether an earlier attempt may have been answered, and the answer lost."""
        return bool(self._failures)

    def stop_retrying(self) -> None:
        """Lets the attempt that is under way go on, and starts no other."""
        self._deadline = monotonic()

    async def run(self) -> T:
        endpoint = self._cluster.current
        for count in itertools.count(1):
            if self._failures and monotonic() >= self._deadline:
                break
            request = self._request()
            try:
                return await self._attempt(endpoint, request)
            except AttemptError as failure:
                self._failures[endpoint] = failure
            failed, endpoint = endpoint, self._cluster.fail_over(endpoint)
            if self._failures[failed].may_have_arrived and not request.repeatable:
                raise self._unavailable("the call may have been done, so it was not repeated")
            rounds, tried_in_round = divmod(count, len(self._cluster.endpoints))
            if rounds and not self._may_retry():
                break
            if not tried_in_round:
                # The jitter keeps the waiting requests from all retrying at once.
                await asyncio.sleep(min(_MAX_BACKOFF, _FIRST_BACKOFF * rounds) * _jitter.uniform(0.5, 1))
        raise self._unavailable()

    async def _attempt(self, endpoint: Endpoint, request: ApiRequest) -> T:
        answer = read_answer(await endpoint.send(request, self._deadline - monotonic()))
        try:
            return self._read(answer)
        except (KeyError, TypeError, ValueError) as error:
            raise AttemptError(f"gave an answer that cannot be read: {error!r}", retryable=False) from None

    def _may_retry(self) -> bool:
        return monotonic() < self._retry_until and any(failure.retryable for failure in self._failures.values())

    def _unavailable(self, *remarks: str) -> RefusedError:
        failures = [f"{endpoint.url.text} {failure}" for endpoint, failure in self._failures.items()]
        return RefusedError(UNAVAILABLE, "; ".join([*failures, *remarks]))


async def call(
    settings: Settings,
    request: ApiRequest,
    read: Callable[[Answer], T],
    *,
    retry_time: float | None = None,
    timeout: float | None = None,
) -> T:
    """Makes a call that is the same in each attempt, by default with the client's patience."""
    if retry_time is None:
        retry_time = settings.patience
    if timeout is None:
        timeout = max(retry_time, _NODE_TIMEOUT) + GRACE
    return await FailoverCall(settings, lambda: request, read, retry_time=retry_time, timeout=timeout).run()


def ignore(answer: Answer) -> None:
    """Reads an answer that says nothing but that the call was done."""


def was_created(answer: Answer) -> bool:
    return answer.status == 201
