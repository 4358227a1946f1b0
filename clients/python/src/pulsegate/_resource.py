"""A resource, at /v1/resources."""

from collections.abc import Mapping
from typing import Literal, TypedDict, cast

from ._acquisition import Acquisition
from ._api import Answer, ApiRequest, Target
from ._failover import call, ignore, was_created
from ._permit import PermitRequest
from ._runtime import run, run_async
from ._settings import Settings
from ._values import Duration, Json, checked_name, checked_seconds, encode, given


class _OptionalState(TypedDict, total=False):
    reason: str
    message: str
    sleepingUntil: str
    template: str
    waitingOn: str


class ResourceState(_OptionalState):
    """A resource's state, as in the HTTP API."""

    name: str
    mode: Literal["normal", "slow-down", "sleeping"]
    policy: Json
    queued: int
    away: int
    inFlight: int
    ratePerSecond: float | None
    limits: list[Json]
    totals: dict[str, int]
    learned: list[Json]
    node: str


class Resource:
    """The name under which workers share the limits of one upstream. Get it from `Pulsegate.resource`."""

    def __init__(self, settings: Settings, name: str) -> None:
        self.name = name
        self._settings = settings
        self._target = Target("/v1/resources").then_value("name", name)

    def permit(
        self,
        *,
        wait: Duration = 30,
        cost: int | None = None,
        units: Mapping[str, int] | None = None,
        priority: int | None = None,
        tenant: str | None = None,
        id: str | None = None,
    ) -> PermitRequest:
        """A request for a permit, to be used in `with` or `async with`.

        Args:
            wait: How long the request may wait in line. With 0 it is granted or refused at once.
            cost: What is charged to each limit that has no unit. The default is 1.
            units: What is charged to the limits that have a unit, such as {"tokens": 1200}.
            priority: A higher one goes first. The default is 0.
            tenant: Tenants take turns, however many requests each of them has.
            id: Asking again with the same id gives the same place in line or the same permit, and is charged once.
        """
        acquisition = Acquisition(
            self._settings,
            self._target.then("permits"),
            None if id is None else checked_name("id", id),
            checked_seconds("wait", wait),
            given(cost=cost, units=None if units is None else dict(units), priority=priority, tenant=tenant),
        )
        return PermitRequest(self._settings, self.name, acquisition)

    def define(self, policy: Mapping[str, object]) -> bool:
        """Creates the resource or replaces its policy, which is as in the HTTP API. Returns whether it was created."""
        return run(self._define(policy))

    async def define_async(self, policy: Mapping[str, object]) -> bool:
        return await run_async(self._define(policy))

    def state(self) -> ResourceState:
        """Shows the resource, and spends nothing."""
        return run(self._state())

    async def state_async(self) -> ResourceState:
        return await run_async(self._state())

    def cancel(self, id: str) -> None:
        """Takes the request with this id out of the line, or hands back its permit, which must not have been used."""
        run(self._cancel(id))

    async def cancel_async(self, id: str) -> None:
        await run_async(self._cancel(id))

    async def _define(self, policy: Mapping[str, object]) -> bool:
        return await call(self._settings, ApiRequest("PUT", self._target, encode(policy)), was_created)

    async def _state(self) -> ResourceState:
        return await call(self._settings, ApiRequest("GET", self._target), _read_state)

    async def _cancel(self, id: str) -> None:
        permit = self._target.then("permits").then_value("id", checked_name("id", id))
        await call(self._settings, ApiRequest("DELETE", permit), ignore)

    def __repr__(self) -> str:
        return f"<Resource {self.name}>"


def _read_state(answer: Answer) -> ResourceState:
    if "mode" not in answer.json:
        raise KeyError("mode")
    return cast(ResourceState, answer.json)
