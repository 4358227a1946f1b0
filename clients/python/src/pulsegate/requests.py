"""An adapter that paces a session of requests."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import requests
from requests.adapters import BaseAdapter, HTTPAdapter

from ._errors import RefusedError
from ._pacing import Pacing, was_turned_away
from ._permit import Permit, PermitRequest
from ._resource import Resource

__all__ = ["PacedAdapter"]


class PacedAdapter(BaseAdapter):
    """Waits for a permit before each request, reports each response, and resends a request refused for its rate.

    If the first permit is refused, sending raises RefusedError. If a later one is refused, or the retries are used up,
    the caller gets the upstream's last rejection as the response.

    Args:
        permits: A resource, or a function from a request to `resource.permit(...)`, which is called for each attempt.
        adapter: The adapter that sends the requests. Retries of its own would take no permit.
        retries: How many times a rejected request is sent again.
    """

    def __init__(
        self,
        permits: Resource | Callable[[requests.PreparedRequest], PermitRequest],
        *,
        adapter: BaseAdapter | None = None,
        retries: int = 3,
    ) -> None:
        super().__init__()
        self._pacing = Pacing(permits, retries)
        self._adapter = adapter or HTTPAdapter()

    def send(
        self, request: requests.PreparedRequest, stream: bool = False, *args: Any, **kwargs: Any
    ) -> requests.Response:
        def attempt(rejection: requests.Response | None = None) -> tuple[requests.Response, bool]:
            with ExitStack() as held:
                permit = held.enter_context(self._pacing.permit_for(request))
                if rejection is not None:
                    rejection.close()
                response = self._adapter.send(request, stream, *args, **kwargs)
                response.connection = self  # type: ignore[assignment]  # Digest authentication resends through it.
                if not stream:
                    _ = response.content  # The session would read it next, but after the permit has ended.
                elif response.status_code < 400 and hasattr(response.raw, "release_conn"):
                    _report_when_released(response, permit)
                    held.pop_all()
                    return response, False
                return response, permit.report(response) and _may_resend(request, response)

        response, resend = attempt()
        for _ in range(self._pacing.retries):
            if not resend:
                break
            try:
                response, resend = attempt(response)
            except RefusedError:
                break
        return response

    def close(self) -> None:
        self._adapter.close()


def _report_when_released(response: requests.Response, permit: Permit) -> None:
    """A streamed success counts as in flight until it is read or closed. Either releases its connection."""
    release = response.raw.release_conn

    def release_and_report() -> None:
        release()
        permit.report(response)

    response.raw.release_conn = release_and_report  # type: ignore[method-assign]


def _may_resend(request: requests.PreparedRequest, response: requests.Response) -> bool:
    """A body that came from a file or an iterator cannot be sent twice."""
    return isinstance(request.body, bytes | str | None) and was_turned_away(request.method or "", response)
