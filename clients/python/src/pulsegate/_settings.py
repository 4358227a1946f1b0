"""How a client reaches its servers. Each value is checked here, once."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from ssl import SSLContext
from urllib.parse import urlsplit

from ._values import invalid

_TOKEN_VARIABLES = ("PULSEGATE_ADMIN_TOKEN", "PULSEGATE_CLIENT_TOKEN")


@dataclass(frozen=True)
class ServerUrl:
    text: str
    tls: bool
    host: str
    port: int
    authority: str
    path: str


@dataclass(frozen=True)
class Settings:
    urls: tuple[ServerUrl, ...]
    token: str | None = field(repr=False)
    ssl_context: SSLContext | None
    patience: float


def checked_urls(urls: str | Sequence[str]) -> tuple[ServerUrl, ...]:
    if not urls:
        raise ValueError("url: at least one is needed")
    return tuple(_checked_url(str(url)) for url in ([urls] if isinstance(urls, str) else urls))


def _checked_url(url: str) -> ServerUrl:
    # These two errors leave the URL out, since it may hold a secret.
    if "@" in url:
        raise ValueError("url: must not carry a user or a password; give a token instead")
    if "?" in url or "#" in url:
        raise ValueError("url: must not have a query or a fragment")
    malformed = invalid("url", url, "must be http or https with a host, like http://10.0.0.1:8710")
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise malformed from None
    if parts.scheme not in ("http", "https") or not parts.hostname or not re.fullmatch("[!-~]+", url):
        raise malformed
    tls = parts.scheme == "https"
    if port is None:
        port = 443 if tls else 80
    return ServerUrl(url.rstrip("/"), tls, parts.hostname, port, parts.netloc, parts.path.rstrip("/"))


def checked_token(token: str | None) -> str | None:
    """The given token, or else the first one in the environment."""
    if token is not None:
        return _printable("token", token)
    for variable in _TOKEN_VARIABLES:
        if os.environ.get(variable, "").strip():
            return _printable(variable, os.environ[variable])
    return None


def _printable(name: str, token: str) -> str:
    if not re.fullmatch("[ -~]+", token.strip()):
        raise ValueError(f"{name}: must be one or more printable ASCII characters")
    return token.strip()
