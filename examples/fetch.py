"""Waits for a permit, fetches a URL, and reports the response.

Usage: python3 fetch.py RESOURCE URL
"""

import json
import os
import sys
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

resource, url = sys.argv[1:]
server = os.environ.get("PULSEGATE_URL") or "http://127.0.0.1:8710"
token = os.environ.get("PULSEGATE_CLIENT_TOKEN")


def pulsegate(path: str, body: object) -> Any:
    # In the query, no name can change the path.
    request = Request(f"{server}/v1/resources/-/{path}?name={quote(resource)}", json.dumps(body).encode())
    request.add_header("Content-Type", "application/json")
    if token:
        request.add_header("Authorization", f"Bearer {token}")
    try:
        with urlopen(request, timeout=40) as answer:  # Longer than the wait.
            return json.loads(answer.read() or "null")
    except HTTPError as refusal:
        sys.exit(json.load(refusal)["detail"])


permit = pulsegate("permits", {"wait": "30s"})  # Held until it is this job's turn.

try:
    response = urlopen(url, timeout=20)
except HTTPError as error:
    response = error
with response:
    text = response.read().decode(errors="replace")

# A 429 now holds every worker back.
seen = {"status": response.status, "headers": dict(response.headers), "body": text}
pulsegate(f"permits/{permit['id']}/report", {"response": seen})
print(text, end="")
