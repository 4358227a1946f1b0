import http.client
import urllib.error
import urllib.request
from types import SimpleNamespace

import httpx
import pytest
import requests
import urllib3

from servers import Reply

REJECTION = Reply(429, {"Retry-After": "60", "Set-Cookie": "session=hunter2"}, b"Too many requests")


def with_httpx(url, report):
    with httpx.Client(trust_env=False) as client:
        report(response := client.get(url))
        return response.content


def with_httpx_streaming(url, report):
    with httpx.Client(trust_env=False) as client, client.stream("GET", url) as response:
        report(response)
        return b"".join(response.iter_raw())


def with_requests(url, report, stream=False):
    with requests.Session() as session:
        session.trust_env = False
        report(response := session.get(url, stream=stream))
        return response.raw.read() if stream else response.content


def with_requests_streaming(url, report):
    return with_requests(url, report, stream=True)


def with_urllib3(url, report):
    with urllib3.connection_from_url(url) as pool:
        report(response := pool.request("GET", "/", retries=False))
        return response.data


def with_urllib(url, report):
    with pytest.raises(urllib.error.HTTPError) as raised:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url)
    with raised.value as error:
        report(error)
        return error.read()


def with_http_client(url, report):
    connection = http.client.HTTPConnection(url.removeprefix("http://"))
    connection.request("GET", "/")
    report(response := connection.getresponse())
    body = response.read()
    connection.close()
    return body


@pytest.mark.parametrize(
    ("fetch", "reported_body"),
    [
        (with_httpx, "Too many requests"),
        (with_requests, "Too many requests"),
        (with_urllib3, "Too many requests"),
        (with_httpx_streaming, ""),
        (with_requests_streaming, ""),
        (with_urllib, "Too many requests"),
        (with_http_client, "Too many requests"),
    ],
)
def test_a_response_is_reported_without_its_cookies_and_keeps_its_body(relayed, relay, upstream, fetch, reported_body):
    upstream.answers(REJECTION)
    with relayed.permit() as permit:
        assert fetch(upstream.url, permit.report) == REJECTION.body

    assert relayed.state()["reason"] == "HTTP 429"
    assert [report["response"]["body"] for report in relay.reports()] == [reported_body]
    assert b"hunter2" not in relay.sent


def test_an_error_without_a_body_is_reported_while_its_connection_stays_open(relayed, upstream):
    upstream.answers(Reply(429, {"Content-Length": "0"}))
    with relayed.permit() as permit:
        assert with_http_client(upstream.url, permit.report) == b""
    assert relayed.state()["mode"] == "slow-down"


def test_the_body_of_a_success_is_reported_only_if_it_looks_like_an_error_or_is_given(relayed, relay):
    for body, given in [('{"name": "Ada"}', None), ("", "<BUSY/>"), ('{"ok": false, "error": "ratelimited"}', None)]:
        with relayed.permit() as permit:
            permit.report(httpx.Response(200, text=body), body=given)

    assert [report["response"]["body"][:7] for report in relay.reports()] == ["", "<BUSY/>", '{"ok": ']
    assert relayed.state()["mode"] == "slow-down"


def test_a_long_body_is_cut_and_an_event_stream_keeps_its_end(relayed, relay):
    for content_type in ["text/plain", "text/event-stream"]:
        with relayed.permit() as permit:
            permit.report(httpx.Response(500, headers={"Content-Type": content_type}, text=f"<{'.' * 100_000}>"))

    bodies = [report["response"]["body"] for report in relay.reports()]
    assert [(len(body), body[0], body[-1]) for body in bodies] == [(16384, "<", "."), (16384, "<", ">")]


def test_bytes_that_are_not_text_do_not_lose_a_report(relayed):
    with relayed.permit() as permit:
        assert permit.report(SimpleNamespace(status=429, headers={"X-Name": "caf\udce9"}), body=b"\xff\xfe\xe9")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"result": "slow_down"}, ValueError, "outcome: 'slow_down' must be one of ok, failed, slow-down, sleep"),
        ({"result": {"status": 429}}, TypeError, "result: a dict is neither"),
        ({"body": "busy"}, ValueError, "body: can be reported only with a response"),
        ({"cost": -1}, ValueError, "cost: -1 must be"),
    ],
)
def test_a_malformed_report_raises_and_the_permit_still_ends(relayed, relay, arguments, error, message):
    with pytest.raises(error, match=message), relayed.permit() as permit:
        permit.report(**arguments)

    assert relay.reports()[-1] == {"outcome": "failed"}
    assert relayed.state()["inFlight"] == 0


def test_a_permit_that_is_handed_back_is_not_charged_or_reported(define, relayed, relay):
    define(limits=[{"rate": "5/h", "window": "bucket"}])
    with relayed.permit() as permit:
        assert permit.cancel()

    assert relayed.state()["limits"][0]["remaining"] == 5
    assert relay.reports() == []
