"""The one thread of a process on which all traffic with Pulsegate runs.

The protocol is written once, as coroutines for this thread's event loop. A blocking caller waits for their futures, and
an asyncio caller awaits them from any loop. Leases are therefore renewed even while the caller's own loop is blocked.
"""

import asyncio
import atexit
import os
import socket
import threading
import weakref
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

_EXIT_TIMEOUT = 2.0


class Runtime:
    def __init__(self) -> None:
        self.loop = asyncio.SelectorEventLoop()
        self.sockets: weakref.WeakSet[socket.socket] = weakref.WeakSet()
        self.tasks: set[asyncio.Task[Any]] = set()
        self.needed_before_exit: set[asyncio.Task[Any]] = set()
        self.thread = threading.Thread(target=self.loop.run_forever, name="pulsegate", daemon=True)
        self.thread.start()


_runtime: Runtime | None = None
_starting = threading.Lock()
# A forked child keeps its parents' runtimes from being finalized, which would act on the selector that it shares.
_inherited: list[Runtime] = []


def current() -> Runtime:
    global _runtime
    if _runtime is None:
        with _starting:
            if _runtime is None:
                _runtime = Runtime()
    return _runtime


def spawn(work: Coroutine[Any, Any, T], *, finish_before_exit: bool = False) -> asyncio.Task[T]:
    """Starts a task that nobody has to await. Only for code that is already on the runtime's thread."""
    runtime = current()
    task = runtime.loop.create_task(work)
    tasks = runtime.needed_before_exit if finish_before_exit else runtime.tasks
    tasks.add(task)
    task.add_done_callback(tasks.discard)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    return task


def submit(work: Coroutine[Any, Any, T], *, finish_before_exit: bool = False) -> Future[T]:
    """Starts work from any thread. Cancelling the future cancels the work."""

    async def run() -> T:
        return await spawn(work, finish_before_exit=finish_before_exit)

    return asyncio.run_coroutine_threadsafe(run(), current().loop)


async def result_of(future: Future[T]) -> T:
    """Awaits a future in the caller's loop. Unlike asyncio.wrap_future, it lets the work go on if it is cancelled."""
    loop = asyncio.get_running_loop()
    done = asyncio.Event()

    def wake(_: Future[T]) -> None:
        with suppress(RuntimeError):  # The caller's loop has been closed.
            loop.call_soon_threadsafe(done.set)

    future.add_done_callback(wake)
    await done.wait()
    return future.result()


def may_block() -> bool:
    """The garbage collector and log handlers run the program's code on the runtime's thread too."""
    return threading.current_thread() is not current().thread


def wait_for(future: Future[T]) -> T:
    if not may_block():
        raise RuntimeError("a blocking call of Pulsegate cannot be made on Pulsegate's own thread")
    return future.result()


def run(work: Coroutine[Any, Any, T]) -> T:
    """Blocks until the work is done. An interrupt cancels it."""
    future = submit(work)
    try:
        return wait_for(future)
    finally:
        future.cancel()


async def run_async(work: Coroutine[Any, Any, T]) -> T:
    future = submit(work)
    try:
        return await result_of(future)
    finally:
        future.cancel()


@atexit.register
def _finish_before_exit() -> None:
    """Gives reports and cancellations that are still on their way a moment to arrive."""

    async def drain(tasks: set[asyncio.Task[Any]]) -> None:
        while tasks:
            await asyncio.wait(tasks)

    if _runtime is not None:
        drained = submit(drain(_runtime.needed_before_exit))
        with suppress(Exception):
            drained.result(_EXIT_TIMEOUT)


def _reset_in_child() -> None:
    """A forked child lacks the thread. Its copies of the sockets would hide from the server that the parent is gone."""
    global _runtime, _starting
    if _runtime is not None:
        for inherited in list(_runtime.sockets):
            inherited.close()
        _inherited.append(_runtime)
    _runtime, _starting = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_in_child)
