"""Requests to Pulsegate's HTTP API, and what its responses mean."""

import json
import re
from dataclasses import dataclass
from urllib.parse import urlencode

from ._connection import HttpResponse
from ._errors import RefusedError
from ._values import Json, read_retry_after

_SAFE_IN_A_PATH = re.compile(r"(?!\.\.?$)[A-Za-z0-9._:@*-]+")
_TRANSIENT_STATUSES = (408, 429, 502, 503, 504)
_MAX_DETAIL = 300


@dataclass(frozen=True)
class Target:
    path: str
    query: tuple[tuple[str, str], ...] = ()

    def then(self, segment: str) -> "Target":
        return Target(f"{self.path}/{segment}", self.query)

    def then_value(self, variable: str, value: str) -> "Target":
        """A value that a reverse proxy might rewrite goes in the query, and its segment is a dash."""
        if _SAFE_IN_A_PATH.fullmatch(value):
            return self.then(value)
        return Target(f"{self.path}/-", (*self.query, (variable, value)))

    def __str__(self) -> str:
        return f"{self.path}?{urlencode(self.query)}" if self.query else self.path


@dataclass(frozen=True)
class ApiRequest:
    method: str
    target: Target
    body: bytes = b""
    repeatable: bool = True  # Whether it is safe to send again after it may have arrived.


@dataclass(frozen=True)
class Answer:
    status: int
    headers: dict[str, str]
    json: Json


class AttemptError(Exception):
    """One attempt on one server got no answer. The message is the rest of a sentence that starts with the URL."""

    def __init__(self, description: str, *, may_have_arrived: bool = True, retryable: bool = True) -> None:
        super().__init__(description)
        self.may_have_arrived = may_have_arrived
        self.retryable = retryable


def read_answer(response: HttpResponse) -> Answer:
    """Raises RefusedError or ValueError if every node would say the same, and AttemptError if another might not."""
    status, document = response.status, _json_object(response.body)
    # A verdict that refuses a check is an answer too, although its status is 429 or 403.
    if status == 204 or (status // 100 == 2 and document) or isinstance(document.get("allowed"), bool):
        return Answer(status, response.headers, document)
    detail = " ".join(str(document.get("detail", ""))[:_MAX_DETAIL].split())
    summary = f"answered {status}: {detail}" if detail else f"answered {status}, and not as Pulsegate does"
    if status in (401, 403):
        raise RefusedError("unauthorized", f"the server {summary}")
    if status // 100 == 4 and document.get("reason"):
        raise RefusedError(str(document["reason"]), detail, read_retry_after(document))
    if status in (400, 413) and detail:
        raise ValueError(detail)
    raise AttemptError(summary, retryable=status in _TRANSIENT_STATUSES)


def _json_object(body: bytes) -> Json:
    try:
        document = json.loads(body)
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}
