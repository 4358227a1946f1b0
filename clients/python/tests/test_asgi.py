"""The middleware in a Starlette application under uvicorn, which takes a caller's address from X-Forwarded-For here."""

import asyncio
import socket
import threading
from contextlib import ExitStack

import httpx
import pytest
import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.routing import Route

from pulsegate import Pulsegate, RefusedError
from pulsegate.asgi import ThrottleMiddleware
from servers import TIMEOUT


@pytest.fixture
def throttle(url, name):
    throttle = Pulsegate(url).throttle(name)
    throttle.define({"limits": ["2/h"], "tiers": {"gold": {"limits": ["50/h"]}}, "deny": ["198.51.100.0/24"]})
    return throttle


def guard(throttle, **options):
    return Middleware(ThrottleMiddleware, throttle, **{"allow_when_down": False, "timeout": TIMEOUT, **options})


@pytest.fixture
def serve():
    """Starts an application, and returns a function that calls it from an address."""

    def start(*guards):
        app = Starlette(routes=[Route("/", lambda request: PlainTextResponse("results"))], middleware=guards)
        server = uvicorn.Server(uvicorn.Config(app, lifespan="on", ws="none", log_config=None))
        listener = running.enter_context(socket.create_server(("127.0.0.1", 0)))
        thread = threading.Thread(target=server.run, args=[[listener]])
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        running.callback(thread.join)
        running.callback(setattr, server, "should_exit", True)
        client = running.enter_context(httpx.Client(trust_env=False, timeout=TIMEOUT))
        return lambda address="203.0.113.7", **headers: client.get(url, headers={"X-Forwarded-For": address, **headers})

    with ExitStack() as running:
        yield start


def test_a_caller_gets_the_limit_in_headers_and_then_a_429(serve, throttle):
    get = serve(guard(throttle))
    first, _, third = get(), get(), get()

    assert (first.text, first.headers["X-RateLimit-Remaining"]) == ("results", "1")
    assert first.headers["RateLimit-Policy"] == f'"{throttle.name}";q=2;w=3600'
    assert (third.status_code, third.headers["Content-Type"]) == (429, "application/problem+json")
    assert third.json()["detail"] == f"the rate limit is used up; try again in {third.headers['Retry-After']} s"
    assert get("203.0.113.8").status_code == 200
    assert get("198.51.100.1").status_code == 403


def test_an_ipv6_caller_is_counted_by_its_network(serve, throttle):
    get = serve(guard(throttle, ipv6_prefix=48))
    for address in ["2001:db8:1:2::1", "2001:DB8:1:3::2", "::ffff:203.0.113.7", "203.0.113.7"]:
        assert get(address).status_code == 200

    assert not throttle.check("2001:db8:1::/48")
    assert not throttle.check("203.0.113.7")
    assert get("2001:db8:2::1").status_code == 200


def test_functions_choose_the_key_the_cost_and_the_tier(serve, throttle):
    get = serve(
        guard(
            throttle,
            key=lambda scope, network: Headers(scope=scope).get("user"),
            cost=lambda scope: int(Headers(scope=scope).get("cost", 1)),
            tier=lambda scope: Headers(scope=scope).get("tier"),
        )
    )
    assert get(user="ada", cost="10", tier="gold").headers["X-RateLimit-Remaining"] == "40"
    assert [get(user="x" * 1000 + end, cost="2").status_code for end in "aab"] == [200, 429, 200]
    assert get().headers["X-RateLimit-Remaining"] == "1"
    assert "X-RateLimit-Remaining" not in get(cost="0").headers
    assert [get(cost=cost).status_code for cost in ["3", "9" * 30]] == [422, 422]
    assert get("198.51.100.1", user="eve").status_code == 403


@pytest.mark.parametrize("order", [1, -1])
def test_two_throttles_show_the_tighter_limit(serve, throttle, order):
    guards = [guard(throttle), guard(throttle, key=lambda scope, network: "everyone", tier=lambda scope: "gold")]
    headers = serve(*guards[::order])().headers

    assert (headers["X-RateLimit-Limit"], headers["X-RateLimit-Remaining"]) == ("2", "1")
    assert len(headers.get_list("RateLimit-Policy")) == 2


@pytest.mark.parametrize("is_frozen", [False, True])
@pytest.mark.parametrize(("allow", "status"), [(True, 200), (False, 503)])
def test_the_application_chooses_what_happens_while_pulsegate_is_down(serve, caplog, is_frozen, allow, status):
    with socket.socket() as down:
        down.bind(("127.0.0.1", 0))
        if is_frozen:
            down.listen()
        throttle = Pulsegate(f"http://127.0.0.1:{down.getsockname()[1]}").throttle("search")
        get = serve(guard(throttle, allow_when_down=allow, timeout=0.05))

        assert [get().status_code, get().status_code] == [status, status]
    assert "unchecked: unavailable" in caplog.text


def test_the_request_after_a_timeout_goes_to_the_next_server(serve, throttle, url):
    with socket.create_server(("127.0.0.1", 0)) as frozen:
        gate = Pulsegate([f"http://127.0.0.1:{frozen.getsockname()[1]}", url])
        with pytest.raises(RefusedError, match="did not answer in time"):
            gate.throttle(throttle.name).check("ada", timeout=0.05)

        assert serve(guard(gate.throttle(throttle.name)))().status_code == 200


def test_an_unknown_throttle_does_not_switch_the_middleware_off(serve, url, name, caplog):
    assert serve(guard(Pulsegate(url).throttle(name), allow_when_down=True))().status_code == 500
    assert "unknown-throttle" in caplog.text


def test_a_websocket_handshake_is_counted_and_refused(throttle):
    sent = []

    async def accept(scope, receive, send):
        await send({"type": "websocket.accept"})

    async def record(message):
        sent.append((message["type"], message.get("status")))

    middleware = ThrottleMiddleware(accept, throttle, allow_when_down=False, cost=lambda scope: 2, timeout=TIMEOUT)
    for extensions in [{}, {}, {"websocket.http.response": {}}]:
        asyncio.run(middleware({"type": "websocket", "client": None, "extensions": extensions}, None, record))

    assert sent[:3] == [("websocket.accept", None), ("websocket.close", None), ("websocket.http.response.start", 429)]
