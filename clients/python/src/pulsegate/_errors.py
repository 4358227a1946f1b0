"""The one exception of this package. A bad argument is a plain ValueError or TypeError."""

UNAVAILABLE = "unavailable"


class RefusedError(Exception):
    """Pulsegate said no to a well-formed call, or no server answered it.

    Attributes:
        reason: A reason of the HTTP API, such as "timeout", "sleeping" or "unavailable", or else "unauthorized".
        detail: The cause, for people.
        retry_after: The seconds after which the same call may succeed, or None if that is not known.
    """

    def __init__(self, reason: str, detail: str, retry_after: float | None = None) -> None:
        # With all arguments in `args`, the error can be pickled, as a process pool does.
        super().__init__(reason, detail, retry_after)
        self.reason = reason
        self.detail = detail
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"
