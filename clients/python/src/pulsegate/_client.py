"""The entry point."""

from collections.abc import Sequence
from ssl import SSLContext

from ._resource import Resource
from ._settings import Settings, checked_token, checked_urls
from ._throttle import Throttle
from ._values import Duration, checked_name, checked_seconds


class Pulsegate:
    """A client of one server, or of the nodes of one cluster. It sends nothing yet, and needs no closing.

    Any thread, event loop or forked process may use it, and so they may its resources and throttles.

    Args:
        url: The server's URL, or several. Calls go to one until it fails, and then to the next.
        token: The access token. The default is PULSEGATE_ADMIN_TOKEN, or else PULSEGATE_CLIENT_TOKEN.
        ssl_context: Whom to trust over HTTPS. The default is the system's certificates.
        patience: How long a call retries while no server can serve it. A permit is retried for its own wait.
    """

    def __init__(
        self,
        url: str | Sequence[str],
        *,
        token: str | None = None,
        ssl_context: SSLContext | None = None,
        patience: Duration = 10,
    ) -> None:
        if ssl_context is not None and not isinstance(ssl_context, SSLContext):
            raise TypeError(f"ssl_context: must be an ssl.SSLContext, not a {type(ssl_context).__name__}")
        self._settings = Settings(
            checked_urls(url), checked_token(token), ssl_context, checked_seconds("patience", patience)
        )

    def resource(self, name: str) -> Resource:
        return Resource(self._settings, checked_name("name", name, allow_template=True))

    def throttle(self, name: str) -> Throttle:
        return Throttle(self._settings, checked_name("name", name))

    def __repr__(self) -> str:
        return f"Pulsegate({[url.text for url in self._settings.urls]})"
