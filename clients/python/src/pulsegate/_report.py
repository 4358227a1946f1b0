"""Turns the response objects of Python's HTTP clients into the body of a report."""

import re
from collections.abc import Iterable
from http.client import HTTPException, HTTPResponse
from typing import Any, Literal, Protocol, get_args
from urllib.error import HTTPError

from ._values import Json, invalid

MAX_BODY = 16 * 1024  # As much as the server reads.
RATE_WORDS = re.compile(r"rate.?limit|throttl|too many|quota|resource.exhausted|OVER_(QUERY|DAILY)_LIMIT", re.I)
_ERROR_MARK = re.compile(r""""errors?"\s*:\s*(\[\s*)?["{]|"(ok|success)"\s*:\s*false|"backoff"\s*:|<Error>""")
_MAX_COMPLAINT = 1024

Outcome = Literal["ok", "failed", "slow-down", "sleep"]


class _Headers(Protocol):
    def items(self) -> Iterable[tuple[Any, Any]]: ...


class Response(Protocol):
    """It also has a `status_code`, as in httpx and requests, or a `status`, as in urllib and aiohttp."""

    @property
    def headers(self) -> _Headers: ...


def describe(result: Response | Outcome, body: bytes | str | None) -> Json:
    if isinstance(result, str):
        if result not in get_args(Outcome):
            raise invalid("outcome", result, f"must be one of {', '.join(get_args(Outcome))}")
        if body is not None:
            raise ValueError("body: can be reported only with a response")
        return {"outcome": result}
    status = getattr(result, "status_code", None) or getattr(result, "status", None)
    if not isinstance(status, int) or not hasattr(result, "headers"):
        raise TypeError(f"result: a {type(result).__name__} is neither an outcome nor has a status and headers")
    if not 100 <= status <= 999:
        return {"outcome": "failed"}
    headers = _headers_of(result)
    if body is not None:
        text = _excerpt(body, headers)
    elif status >= 400:
        text = _excerpt(loaded_body(result) or _peeked_body(result), headers)
    elif not _may_be_an_error(text := _excerpt(loaded_body(result), headers)):
        text = ""  # The body of a success is the caller's data.
    return {"response": {"status": status, "headers": headers, "body": text}}


def _may_be_an_error(body: str) -> bool:
    """GraphQL servers, Slack and others reject calls with status 200. The server decides whether this is such a one."""
    return bool(_ERROR_MARK.search(body) or (len(body) <= _MAX_COMPLAINT and RATE_WORDS.search(body)))


def _headers_of(response: Response) -> dict[str, list[str]]:
    headers: dict[str, list[str]] = {}
    for name, value in response.headers.items() if response.headers else ():
        headers.setdefault(str(name).lower(), []).append(str(value))
    headers.pop("set-cookie", None)
    return headers


def loaded_body(response: Response) -> bytes:
    """Where httpx and requests, and aiohttp and urllib3, keep a body once it is read. Public ways would read it."""
    for attribute in ("_content", "_body"):
        if isinstance(body := getattr(response, attribute, None), bytes):
            return body
    return b""


def _peeked_body(response: Response) -> bytes:
    """The responses of urllib and http.client can show the start of a body and still let the caller read it."""
    raw = response.fp if isinstance(response, HTTPError) else response
    if not isinstance(raw, HTTPResponse) or raw.length == 0:  # Without a body, peeking would wait for ever.
        return b""
    try:
        return raw.peek(MAX_BODY)
    except (OSError, HTTPException):
        return b""


def _excerpt(body: bytes | str, headers: dict[str, list[str]]) -> str:
    """The start of the body. Of an event stream also the end, where an error would be."""
    if len(body) > MAX_BODY and headers.get("content-type", [""])[0].lower().startswith("text/event-stream"):
        return f"{_text(body[: MAX_BODY // 2 - 2])}\n\n{_text(body[-MAX_BODY // 2 :])}"
    return _text(body[:MAX_BODY])


def _text(body: bytes | str) -> str:
    return body if isinstance(body, str) else body.decode(errors="replace")
