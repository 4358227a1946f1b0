"""The client of Pulsegate, which lets many workers share one rate-limited API."""

from ._client import Pulsegate
from ._errors import RefusedError
from ._permit import AsyncPermit, Permit, PermitRequest
from ._resource import Resource, ResourceState
from ._throttle import Throttle, Verdict

__all__ = [
    "AsyncPermit",
    "Permit",
    "PermitRequest",
    "Pulsegate",
    "RefusedError",
    "Resource",
    "ResourceState",
    "Throttle",
    "Verdict",
]
