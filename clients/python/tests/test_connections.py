import json
import ssl
import subprocess

import pytest

from pulsegate import Pulsegate, RefusedError
from servers import Relay, Reply


def test_clients_with_the_same_settings_share_a_connection(define, relay, name):
    define()
    for _ in range(3):
        with Pulsegate(relay.url).resource(name).permit():
            pass
    assert relay.sent.count(b"/permits HTTP") == 3
    assert len(relay.connections) <= 2  # A server that is slow to answer is asked for its health on a second one.


@pytest.mark.parametrize("last_words", [b"", b"HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\n\r\n"])
def test_a_check_is_not_lost_on_a_connection_that_was_closed_while_idle(relay, name, last_words):
    throttle = Pulsegate(relay.url).throttle(name)
    throttle.define({"limits": ["5/h"]})
    relay.hang_up(last_words)

    assert throttle.check("ada").remaining == 4


def test_a_reverse_proxy_may_have_a_path_and_send_chunks(upstream):
    upstream.answers(Reply(body=json.dumps({"mode": "normal"}).encode()))

    assert Pulsegate(f"{upstream.url}/gate/").resource("..").state() == {"mode": "normal"}
    assert upstream.received == [("GET", "/gate/v1/resources/-?name=..", b"")]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(body=b"<html>"), "answered 200, and not as Pulsegate does"),
        (Reply(body=b'{"hello": 1}'), "gave an answer that cannot be read"),
        (Reply(body=b"{", rest=None), "broke off: the connection was closed"),
    ],
)
def test_a_server_that_is_not_pulsegate_is_named(upstream, reply, message):
    upstream.answers(reply)
    with pytest.raises(RefusedError, match=f"unavailable: {upstream.url} {message}"):
        Pulsegate(upstream.url, patience=0).resource("api").state()


def test_https_trusts_only_what_the_context_does(define, url, name, tmp_path):
    define()
    key, certificate = tmp_path / "server.key", tmp_path / "server.pem"
    create = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=pulsegate"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*create.split(), *names, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    presenting = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    presenting.load_cert_chain(certificate, key)
    trusting = ssl.create_default_context(cafile=certificate)

    with Relay(url, tls=presenting) as relay:
        secure = relay.url.replace("http", "https")
        with Pulsegate(secure, ssl_context=trusting).resource(name).permit() as permit:
            assert permit.report()
        for untrusted in [Pulsegate(secure), Pulsegate(secure.replace("127.0.0.1", "localhost"), ssl_context=trusting)]:
            with pytest.raises(RefusedError, match="has a certificate that is not trusted"):
                untrusted.resource(name).state()


@pytest.mark.parametrize(
    ("admin", "given", "sent"), [(" ", None, "client"), ("admin", None, "admin"), ("admin", "own", "own")]
)
def test_the_token_is_the_given_one_or_else_from_the_environment(relayed, relay, monkeypatch, admin, given, sent):
    monkeypatch.setenv("PULSEGATE_ADMIN_TOKEN", admin)
    monkeypatch.setenv("PULSEGATE_CLIENT_TOKEN", "client\n")
    Pulsegate(relay.url, token=given).resource(relayed.name).state()

    assert f"Authorization: Bearer {sent}\r\n".encode() in relay.sent
