"""The two transports for httpx and the adapter for requests, which behave alike."""

import asyncio
import gc
import gzip
import io
from contextlib import contextmanager
from functools import partial

import httpx
import pytest
import requests

from pulsegate import RefusedError
from pulsegate.httpx import AsyncPacedTransport, PacedTransport
from pulsegate.requests import PacedAdapter
from servers import Reply, until

SOON = {"Retry-After-Ms": "50"}
ERRORS = (httpx.TransportError, requests.RequestException)


@contextmanager
def with_httpx(permits, method, url, body=None, stream=False, **options):
    """Each of these three yields the status, and a function that reads the body."""
    with httpx.Client(transport=PacedTransport(permits, **options)) as client:
        response = client.send(client.build_request(method, url, content=body), stream=stream)
        yield response.status_code, response.read
        response.close()


@contextmanager
def with_async_httpx(permits, method, url, body=None, stream=False, **options):
    async def chunks():
        yield body.read()

    loop = asyncio.new_event_loop()
    run = loop.run_until_complete
    client = httpx.AsyncClient(transport=AsyncPacedTransport(permits, **options))
    try:
        content = (
            {"content": chunks(), "headers": {"Content-Length": "1"}} if hasattr(body, "read") else {"content": body}
        )
        response = run(client.send(client.build_request(method, url, **content), stream=stream))
        yield response.status_code, lambda: run(response.aread())
        run(response.aclose())
    finally:
        run(client.aclose())
        run(loop.shutdown_asyncgens())
        loop.close()


@contextmanager
def with_requests(permits, method, url, body=None, stream=False, **options):
    with requests.Session() as session:
        session.trust_env = False
        session.mount("http://", PacedAdapter(permits, **options))
        with session.request(method, url, data=body, stream=stream) as response:
            yield response.status_code, lambda: response.content


@pytest.fixture(params=[with_httpx, with_async_httpx, with_requests])
def client(request):
    return request.param


@pytest.fixture
def call(client, relayed, upstream):
    return partial(client, relayed, url=upstream.url)


def reported(relay):
    return [report.get("outcome") or report["response"]["status"] for report in relay.reports()]


def test_a_rejected_call_is_reported_and_sent_again_under_a_new_permit(call, relayed, relay, upstream):
    upstream.answers(Reply(429, SOON, b"wait"), Reply(201, body=b"made"))
    with call("POST", body=b"order") as (status, read):
        assert (status, read()) == (201, b"made")

    assert upstream.received == [("POST", "/", b"order")] * 2
    assert reported(relay) == [429, 201]
    assert relayed.state()["totals"]["granted"] == 2


@pytest.mark.parametrize(
    ("method", "reply", "attempts"),
    [
        ("GET", Reply(503), 2),
        ("POST", Reply(503), 1),
        ("POST", Reply(503, {"Retry-After": "0"}), 2),
        ("GET", Reply(500), 1),
        ("GET", Reply(403, body=b"not yours"), 1),
        ("GET", Reply(403, {"X-RateLimit-Remaining": "0"}), 2),
        ("POST", Reply(400, {"Content-Encoding": "gzip"}, gzip.compress(b'{"__type": "ThrottlingException"}')), 2),
    ],
)
def test_only_a_call_that_was_turned_away_is_sent_again(call, upstream, method, reply, attempts):
    upstream.answers(reply)
    with call(method, retries=1) as (status, _):
        assert (status, len(upstream.received)) == (reply.status, attempts)


def test_a_body_from_a_file_is_not_sent_again(call, upstream):
    upstream.answers(Reply(429, SOON))
    with call("PUT", body=io.BytesIO(b"x")) as (status, _):
        assert (status, upstream.received) == (429, [("PUT", "/", b"x")])


@pytest.mark.parametrize("stream", [False, True])
def test_the_caller_gets_the_rejection_if_no_further_permit_comes_and_an_error_if_none_does(call, upstream, stream):
    upstream.answers(Reply(429, {"Retry-After": "3600"}, b"an hour"))
    with call("GET", stream=stream) as (status, read):
        assert (status, read()) == (429, b"an hour")
    with pytest.raises(RefusedError, match="sleeping"), call("GET"):
        pass
    assert len(upstream.received) == 1


def test_a_function_chooses_the_permit_for_a_request(client, define, upstream):
    resource = define(limits=[{"rate": "10/h", "window": "bucket"}])
    with client(lambda request: resource.permit(cost=len(request.method)), "POST", upstream.url):
        assert resource.state()["limits"][0]["remaining"] == 6


@pytest.mark.parametrize("is_read", [True, False])
def test_a_stream_is_in_flight_until_it_is_read_or_closed(call, relayed, relay, upstream, is_read):
    upstream.answers(reply := Reply(body=b"first", rest=b" last"))
    with call("GET", stream=True) as (_, read):
        assert relayed.state()["inFlight"] == 1
        if is_read:
            reply.proceed.set()
            assert read() == b"first last"
            assert reported(relay) == [200]
    reply.proceed.set()
    assert reported(relay) == [200]


def test_a_response_that_breaks_off_is_a_failure(call, relay, upstream):
    upstream.answers(Reply(body=b"half", rest=None))
    with pytest.raises(ERRORS), call("GET"):
        pass
    assert reported(relay) == ["failed"]


def test_a_rejection_with_status_200_slows_the_resource_down(call, relayed, upstream):
    body = b'{"ok": false, "error": "ratelimited"}'
    upstream.answers(Reply(200, {"Content-Encoding": "gzip"}, gzip.compress(body)))
    with call("GET") as (_, read):
        assert read() == body
    assert relayed.state()["mode"] == "slow-down"


def test_a_mock_transport_is_paced_too(relayed, relay):
    mock = httpx.MockTransport(lambda request: httpx.Response(200, text="mocked"))
    with with_httpx(relayed, "GET", "http://127.0.0.1/", transport=mock) as (_, read):
        assert (read(), reported(relay)) == (b"mocked", [200])


def test_a_stream_that_is_dropped_lets_its_lease_end(define, upstream):
    resource = define(maxInFlight=1, lease="300ms")
    with httpx.Client(transport=PacedTransport(resource)) as client:
        client.send(client.build_request("GET", upstream.url), stream=True)
        gc.collect()
        until(lambda: resource.state()["inFlight"] == 0)
