"""A throttle, at /v1/throttles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from ._api import Answer, ApiRequest, Target
from ._failover import call, was_created
from ._runtime import run, run_async
from ._settings import Settings
from ._values import Duration, Json, checked_seconds, encode, given, read_instant, read_retry_after

_RATE_LIMIT_HEADER = re.compile(r"retry-after|(x-)?ratelimit(-\w+)?")


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A throttle's answer, which is true if it allows the caller. Its figures describe the tightest limit.

    Attributes:
        reason: Why the check was refused, or in shadow mode would have been, such as "limited" or "banned".
        limit: The size of the limit, or None if nothing is counted.
        retry_after: The seconds after which the same check is allowed, or None if waiting is not needed or no use.
        headers: The rate-limit headers for the response to the caller, with names in lower case.
    """

    allowed: bool
    reason: str | None
    limit: int | None
    remaining: int | None
    resets_at: datetime
    retry_after: float | None
    headers: Mapping[str, str]

    def __bool__(self) -> bool:
        return self.allowed


class Throttle:
    """A limit for each caller of your own endpoints. Get it from `Pulsegate.throttle`."""

    def __init__(self, settings: Settings, name: str) -> None:
        self.name = name
        self._settings = settings
        self._target = Target("/v1/throttles").then_value("name", name)

    def define(self, policy: Mapping[str, object]) -> bool:
        """Creates the throttle or replaces its policy, which is as in the HTTP API. Returns whether it was created."""
        return run(self._define(policy))

    async def define_async(self, policy: Mapping[str, object]) -> bool:
        return await run_async(self._define(policy))

    def check(
        self,
        key: str,
        *,
        cost: int = 1,
        tier: str | None = None,
        address: str | None = None,
        timeout: Duration | None = None,
    ) -> Verdict:
        """Charges the key if it is allowed. A check that may have reached a server is never sent again.

        Args:
            address: The caller's IP address, for the policy's `allow` and `deny`.
            timeout: How long to wait for the verdict. With it, each server is tried only once.
        """
        return run(self._count("check", given(key=key, cost=cost, tier=tier, address=address), timeout))

    async def check_async(
        self,
        key: str,
        *,
        cost: int = 1,
        tier: str | None = None,
        address: str | None = None,
        timeout: Duration | None = None,
    ) -> Verdict:
        return await run_async(self._count("check", given(key=key, cost=cost, tier=tier, address=address), timeout))

    def charge(self, key: str, *, cost: int = 1, tier: str | None = None, address: str | None = None) -> Verdict:
        """Counts a cost afterwards, even beyond the limit, or gives back a negative one."""
        return run(self._count("charge", given(key=key, cost=cost, tier=tier, address=address)))

    async def charge_async(
        self, key: str, *, cost: int = 1, tier: str | None = None, address: str | None = None
    ) -> Verdict:
        return await run_async(self._count("charge", given(key=key, cost=cost, tier=tier, address=address)))

    async def _define(self, policy: Mapping[str, object]) -> bool:
        return await call(self._settings, ApiRequest("PUT", self._target, encode(policy)), was_created)

    async def _count(self, route: str, check: Json, timeout: Duration | None = None) -> Verdict:
        request = ApiRequest("POST", self._target.then(route), encode(check), repeatable=False)
        if timeout is None:
            return await call(self._settings, request, _read_verdict)
        seconds = checked_seconds("timeout", timeout, allow_zero=False)
        return await call(self._settings, request, _read_verdict, retry_time=0, timeout=seconds)

    def __repr__(self) -> str:
        return f"<Throttle {self.name}>"


def _read_verdict(answer: Answer) -> Verdict:
    verdict = answer.json
    return Verdict(
        allowed=verdict["allowed"],
        reason=verdict.get("reason"),
        limit=verdict.get("limit"),
        remaining=verdict.get("remaining"),
        resets_at=read_instant(verdict["resetsAt"]),
        retry_after=read_retry_after(verdict),
        headers={name: value for name, value in answer.headers.items() if _RATE_LIMIT_HEADER.fullmatch(name)},
    )
