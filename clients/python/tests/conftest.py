"""The tests need a running server without tokens, whose address is in PULSEGATE_URL. PythonClientIT starts one."""

import os
import uuid

import pytest

from pulsegate import Pulsegate
from servers import Relay, Upstream


@pytest.fixture(scope="session")
def url():
    return os.environ.get("PULSEGATE_URL") or pytest.exit("set PULSEGATE_URL to the address of a server", 2)


@pytest.fixture
def name():
    return f"python-{uuid.uuid4().hex}"


@pytest.fixture
def define(url, name):
    """Defines this test's resource."""

    def defined(**policy):
        resource = Pulsegate(url).resource(name)
        resource.define(policy or {"limits": ["1000/s"]})
        return resource

    return defined


@pytest.fixture
def relay(url):
    with Relay(url) as relay:
        yield relay


@pytest.fixture
def relayed(define, relay, name):
    """A resource whose traffic the relay records."""
    define()
    return Pulsegate(relay.url).resource(name)


@pytest.fixture
def upstream():
    with Upstream() as upstream:
        yield upstream
