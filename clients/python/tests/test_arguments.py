import pickle
from datetime import datetime, timedelta, timezone

import pytest

from pulsegate import Pulsegate, RefusedError
from pulsegate._values import read_instant, read_retry_after


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda url: Pulsegate([]), "url: at least one"),
        (lambda url: Pulsegate("127.0.0.1:8710"), "url: '127.0.0.1:8710' must be http or https"),
        (lambda url: Pulsegate("http://127.0.0.1:99999"), "url: 'http://127.0.0.1:99999' must be"),
        (lambda url: Pulsegate(f"{url}/a\r\nb"), "url: .* must be http or https"),
        (lambda url: Pulsegate("http://ada:hunter2@127.0.0.1"), "url: must not carry a user"),
        (lambda url: Pulsegate(f"{url}?token=hunter2"), "url: must not have a query"),
        (lambda url: Pulsegate(url, token="hunter2\r\nX: y"), "token: must be one or more printable"),
        (lambda url: Pulsegate(url, patience=-1), "patience: -1 must be seconds or a timedelta"),
        (lambda url: Pulsegate(url).resource("a/b"), "name: 'a/b' must be 1 to 200"),
        (lambda url: Pulsegate(url).resource("a").permit(wait="30s"), "wait: '30s' must be seconds"),
        (lambda url: Pulsegate(url).resource("a").permit(wait=float("nan")), "wait: nan must be seconds"),
        (lambda url: Pulsegate(url).resource("a").permit(id=""), "id: '' must be 1 to 200"),
        (lambda url: Pulsegate(url).resource("a").permit(cost=-1).__enter__(), "cost: -1 must be"),
        (lambda url: Pulsegate(url).resource("a").define({"limit": ["1/s"]}), "limit"),
        (lambda url: Pulsegate(url).throttle("a").check("ada", timeout=0), "timeout: 0 must be seconds"),
    ],
)
def test_a_bad_value_is_named_unless_it_is_a_secret(url, call, message):
    with pytest.raises(ValueError, match=message) as raised:
        call(url)
    assert "hunter2" not in str(raised.value)


def test_a_timedelta_is_a_duration_everywhere(define):
    resource = define(maxInFlight=1, lease=timedelta(minutes=2))
    with resource.permit(wait=timedelta(seconds=30)) as permit:
        assert permit.expires_at - permit.granted_at == timedelta(minutes=2)
        permit.report("sleep", duration=timedelta(hours=1))
    with pytest.raises(RefusedError) as refused, resource.permit(wait=0):
        pass
    assert 3000 < refused.value.retry_after <= 3600


def test_a_request_for_a_permit_is_for_one_block(define):
    request = define().permit()
    with request, pytest.raises(RuntimeError, match="call permit"), request:
        pass


def test_a_refusal_and_a_resource_can_pass_between_processes(define):
    resource = define()
    refusal = pickle.loads(pickle.dumps(RefusedError("sleeping", "for a while", 1.5)))

    assert (str(refusal), refusal.reason, refusal.retry_after) == ("sleeping: for a while", "sleeping", 1.5)
    assert pickle.loads(pickle.dumps(resource)).state()["name"] == resource.name


@pytest.mark.parametrize(("fraction", "micros"), [("", 0), (".120", 120_000), (".123456789", 123_456)])
def test_an_instant_is_read_at_each_precision(fraction, micros):
    assert read_instant(f"2026-03-02T09:14:37{fraction}Z") == datetime(2026, 3, 2, 9, 14, 37, micros, timezone.utc)


@pytest.mark.parametrize(
    ("text", "seconds"), [("4782ms", 4.782), ("5s", 5), ("2min", 120), ("1h", 3600), ("1day", 86400)]
)
def test_a_wait_is_read_in_each_unit(text, seconds):
    assert read_retry_after({"retryAfter": text}) == seconds
