"""Drives this client for the table of behaviours. The protocol is described in the Java interface `Driver`.

Usage: python3 driver.py blocking|asyncio
"""

import asyncio
import json
import signal
import sys
import threading
import traceback
from collections import defaultdict
from pathlib import Path
from queue import SimpleQueue
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

sys.path.insert(0, str(Path(__file__).parents[1] / "src"))

from pulsegate import Pulsegate, RefusedError

printing = threading.Lock()


class WorkFailed(Exception):
    pass


def answer(command, **fields):
    with printing:
        print(json.dumps({"call": command["call"], **fields}), flush=True)


def client_for(command):
    return Pulsegate(command["urls"], token=command.get("token"))


def request_for(command):
    options = dict(command["request"])
    return client_for(command).resource(command["resource"]).permit(wait=options.pop("waitMs") / 1000, **options)


def throttle_for(command):
    return client_for(command).throttle(command["throttle"])


def announce(command, permit):
    answer(command, permit={"id": permit.id, "payload": permit.payload, "member": permit.member})


def work(permit, end):
    """Leaves an asyncio permit's report to the end of its block."""
    if end.get("fail"):
        raise WorkFailed
    if "report" in end:
        permit.report(end["report"].pop("outcome", "ok"), **end["report"])
    if "get" not in end:
        return {}
    try:
        response = build_opener(ProxyHandler({})).open(end["get"])
    except HTTPError as error:
        response = error
    with response:
        permit.report(response)
        return {"body": response.read().decode()}


def millis(seconds):
    return None if seconds is None else round(seconds * 1000)


def describe_verdict(verdict):
    fields = {"allowed": verdict.allowed, "remaining": verdict.remaining, "reason": verdict.reason}
    return {"verdict": {**fields, "retryAfterMs": millis(verdict.retry_after)}}


def describe_error(error):
    match error:
        case RefusedError():
            return {"refused": {"reason": error.reason, "retryAfterMs": millis(error.retry_after)}}
        case WorkFailed():
            return {"failed": {}}
        case KeyboardInterrupt() | asyncio.CancelledError():
            return {"cancelled": {}}
    return {"error": "".join(traceback.format_exception(error))}


class BlockingDriver:
    """Only the main thread can be interrupted, so it takes each call that comes while it is free."""

    def __init__(self):
        self.ends = defaultdict(SimpleQueue)
        self.for_main_thread = SimpleQueue()
        self.call_on_main_thread = None

    def run(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=self.read_commands, daemon=True).start()
        for command in iter(self.for_main_thread.get, None):
            result = self.carry_out(command)
            self.call_on_main_thread = None
            answer(command, **result)

    def read_commands(self):
        for command in map(json.loads, sys.stdin.buffer):
            ends = self.ends[command["call"]]
            if command["op"] == "end":
                ends.put(command)
            elif command["op"] == "cancel" and command["call"] == self.call_on_main_thread:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            elif command["op"] == "cancel":
                answer(command, error="only the oldest open call can be interrupted")
            elif self.call_on_main_thread is None:
                self.call_on_main_thread = command["call"]
                self.for_main_thread.put(command)
            else:
                threading.Thread(target=lambda c: answer(c, **self.carry_out(c)), args=[command], daemon=True).start()
        self.for_main_thread.put(None)

    def carry_out(self, command):
        try:
            if command["op"] == "check":
                return describe_verdict(throttle_for(command).check(**command["check"]))
            with request_for(command) as permit:
                announce(command, permit)
                return {"done": work(permit, self.ends[command["call"]].get())}
        except BaseException as error:
            return describe_error(error)


class AsyncioDriver:
    def __init__(self):
        self.ends = defaultdict(asyncio.Queue)
        self.tasks = {}

    def run(self):
        asyncio.run(self.read_commands())

    async def read_commands(self):
        while line := await asyncio.to_thread(sys.stdin.buffer.readline):
            command = json.loads(line)
            if command["op"] == "end":
                self.ends[command["call"]].put_nowait(command)
            elif command["op"] == "cancel":
                self.tasks[command["call"]].cancel()
            else:
                self.tasks[command["call"]] = asyncio.create_task(self.respond(command))

    async def respond(self, command):
        answer(command, **await self.carry_out(command))

    async def carry_out(self, command):
        try:
            if command["op"] == "check":
                return describe_verdict(await throttle_for(command).check_async(**command["check"]))
            async with request_for(command) as permit:
                announce(command, permit)
                return {"done": await asyncio.to_thread(work, permit, await self.ends[command["call"]].get())}
        except BaseException as error:
            return describe_error(error)


if __name__ == "__main__":
    {"blocking": BlockingDriver, "asyncio": AsyncioDriver}[sys.argv[1]]().run()
