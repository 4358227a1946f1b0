"""Counts only failed logins, for each pair of account and network."""

from collections.abc import Callable
from ipaddress import IPv6Address, IPv6Network, ip_address

from guard import TOKEN, Answer, ask

HEADERS = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
LONGEST_ACCOUNT = 100  # A key has at most 512 bytes.
IPV6_PREFIX = 64


def network_of(address: str) -> str:
    """An IPv6 caller can use any address of a whole network."""
    ip = ip_address(address)
    if isinstance(ip, IPv6Address):
        return str(ip.ipv4_mapped or IPv6Network((int(ip), IPV6_PREFIX), strict=False))
    return str(ip)


def attempt(account: str, address: str, password_is_right: Callable[[], bool]) -> Answer:
    """Answers 200 or 401 after trying the password, and 403, 429 or 503 without trying it."""
    key = f"account:{account.strip().lower()[:LONGEST_ACCOUNT]}|{network_of(address)}"
    check = {"key": key, "address": address}

    # Counting before the password is tried keeps guesses that arrive together within the limit.
    answer = ask("login", "check", HEADERS, check)
    if answer.status != 200:
        return answer
    if not password_is_right():
        return Answer(401, answer.headers)
    ask("login", "charge", HEADERS, {**check, "cost": -1})
    return Answer(200, [])
