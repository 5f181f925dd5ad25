"""Calls that block, run on a thread that can be abandoned."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from fieldsweep_drivers.transport.ports import TICK_S, Tick

T = TypeVar("T")


def in_background(action: Callable[[], T]) -> Future[T]:
    """Run on a daemon thread. An executor's threads would hold up the program's exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(action())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="visa", daemon=True).start()
    return future


def wait_for(future: Future[Any], timeout_s: float, tick: Tick) -> None:
    deadline = time.monotonic() + timeout_s
    while not wait([future], min(TICK_S, max(0, deadline - time.monotonic()))).done:
        tick()
        if time.monotonic() >= deadline:
            raise TimeoutError
