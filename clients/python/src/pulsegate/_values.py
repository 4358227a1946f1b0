"""Checks the caller's values, and converts between Python's types and those of the HTTP API."""

import json
import math
import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

Json = dict[str, Any]
Duration = float | timedelta

_LONGEST_DURATION = timedelta(days=366)
_LONGEST_QUOTE = 60
_NAME = re.compile(r"[A-Za-z0-9._:@-]{1,200}")
_TEMPLATE = re.compile(r"[A-Za-z0-9._:@-]{0,199}\*")
_UNIT_MILLIS = {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "day": 86_400_000}
_DURATION = re.compile(rf"(\d+)({'|'.join(_UNIT_MILLIS)})")
_INSTANT = re.compile(r"([^.]+)(?:\.(\d+))?Z")


def invalid(field: str, value: object, rule: str) -> ValueError:
    quoted = repr(value)
    return ValueError(f"{field}: {quoted[:_LONGEST_QUOTE]}{'...' if len(quoted) > _LONGEST_QUOTE else ''} {rule}")


def checked_name(field: str, value: str, *, allow_template: bool = False) -> str:
    if isinstance(value, str) and (_NAME.fullmatch(value) or (allow_template and _TEMPLATE.fullmatch(value))):
        return value
    raise invalid(field, value, "must be 1 to 200 of the characters A-Z a-z 0-9 . _ : @ -")


def checked_seconds(field: str, value: Duration, *, allow_zero: bool = True) -> float:
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    least = 0 if allow_zero else 0.001
    if isinstance(seconds, int | float) and least <= seconds <= _LONGEST_DURATION.total_seconds():
        return seconds
    raise invalid(field, value, f"must be seconds or a timedelta, from {least} s to {_LONGEST_DURATION.days} days")


def format_duration(seconds: float) -> str:
    return f"{math.ceil(seconds * 1000)}ms"


def read_retry_after(answer: Json) -> float | None:
    """The server writes it as a whole number of the largest unit that fits."""
    match = _DURATION.fullmatch(answer.get("retryAfter") or "")
    return int(match[1]) * _UNIT_MILLIS[match[2]] / 1000 if match else None


def read_instant(text: str) -> datetime:
    """Before Python 3.11, fromisoformat reads neither a Z nor nanoseconds."""
    match = _INSTANT.fullmatch(text)
    if not match:
        raise invalid("time", text, "is not an instant")
    return datetime.fromisoformat(f"{match[1]}.{match[2] or '':0<6.6}+00:00")


def given(**fields: object) -> Json:
    """The fields that are not None, so that the server's defaults apply to the others."""
    return {name: value for name, value in fields.items() if value is not None}


def encode(body: Mapping[str, object]) -> bytes:
    return json.dumps(body, allow_nan=False, default=_as_json, separators=(",", ":")).encode()


def _as_json(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, timedelta):
        return format_duration(value.total_seconds())
    raise TypeError(f"a value of type {type(value).__name__} cannot be sent as JSON")
