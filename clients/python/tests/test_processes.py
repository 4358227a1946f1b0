import os
import signal
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import pulsegate
from servers import TIMEOUT, until

PRELUDE = """
import multiprocessing, os, signal, sys, threading
from pulsegate import Pulsegate
signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background inherits it as ignored.
resource = Pulsegate(sys.argv[1]).resource(sys.argv[2])
"""


@contextmanager
def program(code, url, resource, **variables):
    environment = {**os.environ, "PYTHONPATH": str(Path(pulsegate.__file__).parents[1]), **variables}
    command = [sys.executable, "-W", "ignore:This process", "-c", PRELUDE + textwrap.dedent(code), url, resource.name]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(code, url, resource, **variables):
    with program(code, url, resource, **variables) as process:
        return process.communicate(timeout=TIMEOUT)[0]


def test_ctrl_c_takes_a_request_out_of_the_line_before_the_program_ends(define, relay):
    resource = define(maxInFlight=1)
    with resource.permit(), program("with resource.permit(wait=120): pass", relay.url, resource) as process:
        until(lambda: resource.state()["queued"] == 1)
        process.send_signal(signal.SIGINT)

        assert process.communicate(timeout=TIMEOUT)[0].endswith("KeyboardInterrupt\n")
        until(lambda: resource.state()["queued"] == 0)
        until(lambda: b"DELETE /v1/resources" in relay.sent)


def test_a_program_that_exits_in_its_block_still_reports(relayed, relay):
    assert output_of("with resource.permit(): sys.exit()", relay.url, relayed) == ""
    assert until(relay.reports) == [{"outcome": "failed"}]


def test_forked_workers_and_their_parent_go_on_using_one_client(define, url):
    resource = define()
    code = """
        def work(_):
            with resource.permit() as permit:
                return permit.id

        ids = [work(0)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            ids += pool.map(work, range(8), 1)
        if os.fork() == 0:
            work(0)
            sys.exit()  # Unlike a pool's worker, this child runs its finalizers.
        os.wait()
        print(len({*ids, work(0)}))
    """
    assert output_of(code, url, resource) == "10\n"
    assert resource.state()["totals"]["granted"] == 11


def test_a_forked_child_does_not_keep_its_dead_parent_in_line(define, url):
    resource = define(maxInFlight=1)
    code = """
        threading.Thread(target=resource.permit(wait=120).__enter__).start()
        input()
        if os.fork() == 0:
            sys.stdin.read()
        os._exit(0)
    """
    with resource.permit(), program(code, url, resource) as process:
        until(lambda: resource.state()["queued"] == 1)
        print(file=process.stdin, flush=True)
        until(lambda: resource.state()["away"] == 1)


def test_a_worker_thread_can_look_up_a_host_after_the_main_thread_has_ended(define, url):
    code = """
        def work():
            threading.main_thread().join()
            print(resource.state()["mode"])

        threading.Thread(target=work).start()
    """
    assert output_of(code, url.replace("127.0.0.1", "localhost"), define()) == "normal\n"


def test_proxy_variables_are_ignored(define, url, upstream):
    variables = {"http_proxy": upstream.url, "ALL_PROXY": upstream.url, "no_proxy": "", "NO_PROXY": ""}

    assert output_of("print(resource.state()['mode'])", url, define(), **variables) == "normal\n"
    assert upstream.received == []


def test_a_finalizer_that_reports_on_the_clients_own_thread_does_not_block_it(relayed, relay):
    code = """
        from pulsegate import _runtime
        with resource.permit() as permit:
            reported = threading.Event()
            _runtime.current().loop.call_soon_threadsafe(lambda: (permit.report("slow-down"), reported.set()))
            reported.wait()
    """
    assert output_of(code, relay.url, relayed) == ""
    assert relay.reports() == [{"outcome": "slow-down"}]
