"""WSGI middleware that asks a Pulsegate throttle about each request. Needs Python 3.11."""

import json
import logging
import os
import re
from collections.abc import Iterable
from http import HTTPStatus
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

SERVER = os.environ.get("PULSEGATE_URL") or "http://127.0.0.1:8710"
TOKEN = os.environ.get("PULSEGATE_CLIENT_TOKEN", "")
TIMEOUT_SECONDS = int(os.environ.get("PULSEGATE_TIMEOUT_MS") or 1000) / 1000
PASSED_ON = re.compile(r"retry-after|(x-)?ratelimit(-\w+)?", re.IGNORECASE)

log = logging.getLogger(__name__)
opener = build_opener(ProxyHandler({}))  # Ignores http_proxy, which is meant for calls to the internet.


class Answer(NamedTuple):
    """A status of 200, 403, 429 or 503, and the headers to pass on to the caller."""

    status: int
    headers: list[tuple[str, str]]


UNAVAILABLE = Answer(503, [("Retry-After", "1")])


def ask(throttle: str, route: str, headers: dict[str, str], body: object = None) -> Answer:
    url = f"{SERVER}/v1/throttles/-/{route}?{urlencode({'name': throttle})}"
    request = Request(url, None if body is None else json.dumps(body).encode(), headers)
    try:
        try:
            response = opener.open(request, timeout=TIMEOUT_SECONDS)
        except HTTPError as error:
            response = error
        with response:
            text = response.read().decode(errors="replace")
    except (OSError, HTTPException) as error:
        log.error("Pulsegate is unavailable: %s", error)
        return UNAVAILABLE
    if response.status >= 500:
        log.error("Pulsegate is unavailable: %s", response.status)
        return UNAVAILABLE
    refused = response.status in (403, 429) and response.headers.get_content_type() == "application/json"
    if response.status != 200 and not refused:
        # A wrong token or an unknown throttle is a mistake in the set-up, and must not switch the guard off.
        raise RuntimeError(f"Pulsegate answered {response.status}: {text}")
    return Answer(response.status, [each for each in response.headers.items() if PASSED_ON.fullmatch(each[0])])


def respond(start_response: StartResponse, status: int, headers: Iterable[tuple[str, str]] = ()) -> list[bytes]:
    phrase = HTTPStatus(status).phrase
    start_response(f"{status} {phrase}", [("Content-Type", "text/plain"), *headers])
    return [phrase.encode()]


def guard(app: WSGIApplication, throttle: str, *, allow_when_down: bool) -> WSGIApplication:
    """Counts by the caller's address. allow_when_down chooses between letting a request through and a 503."""

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # REMOTE_ADDR is the web server's own finding, whereas a caller can forge X-Forwarded-For.
        address = environ.get("REMOTE_ADDR") or "unknown"
        answer = ask(throttle, "gate", {"X-Forwarded-For": address, "Pulsegate-Token": TOKEN})
        if answer is UNAVAILABLE and allow_when_down:
            return app(environ, start_response)
        if answer.status != 200:
            return respond(start_response, answer.status, answer.headers)

        def start_with_limits(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            return start_response(status, headers + answer.headers, exc_info)

        return app(environ, start_with_limits)

    return guarded
