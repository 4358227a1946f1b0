"""An application with two guarded routes and a login. Usage: python3 app.py HOST PORT"""

import hmac
import socket
import sys
from collections.abc import Iterable
from urllib.parse import parse_qsl
from wsgiref.simple_server import WSGIServer, make_server
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from guard import guard, respond
from login import attempt

LONGEST_FORM = 4096


def page(text: str) -> WSGIApplication:
    def show(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        start_response("200 OK", [("Content-Type", "text/plain")])
        return [text.encode()]

    return show


def login(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    length = environ.get("CONTENT_LENGTH") or "0"
    if not length.isdecimal() or int(length) > LONGEST_FORM:
        return respond(start_response, 400)
    form = dict(parse_qsl(environ["wsgi.input"].read(int(length)).decode(errors="replace")))
    account, password = form.get("username", ""), form.get("password", "")

    def password_is_right() -> bool:  # A real application compares with the account's stored hash.
        return account == "ada" and hmac.compare_digest(password.encode(), b"lovelace")

    return respond(start_response, *attempt(account, environ["REMOTE_ADDR"], password_is_right))


ROUTES = {
    "/search": guard(page("results\n"), "search", allow_when_down=True),
    "/export": guard(page("a file\n"), "export", allow_when_down=False),
    "/login": login,
}


def app(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    route = ROUTES.get(environ["PATH_INFO"])
    return route(environ, start_response) if route else respond(start_response, 404)


if __name__ == "__main__":
    host, port = sys.argv[1:]
    WSGIServer.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
    server = make_server(host, int(port), app)
    print("started", flush=True)
    server.serve_forever()
