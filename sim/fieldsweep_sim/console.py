"""Run a simulator as a process: announce its address, then take console lines on standard input."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator

from . import switches
from .errors import SimulatorError
from .simulator import Simulator

_USAGE = f"say {switches.USAGE}, drive, serve turntable|mast KIND, fault NAME or leave STATE"


def run_command(simulator: Simulator, line: str) -> str:
    """Carry out one console line, and give the one line that answers it."""
    try:
        match line.lower().split():
            case ["fault", name]:
                simulator.inject(name)
            case ["leave", state]:
                simulator.leave(state)
            case ["serve", name, kind]:
                return f"ok {simulator.positioner(name, kind).address}"
            case ["drive"]:
                return f"ok {simulator.drive()}"
            case [switch, position] if switch in switches.AT_START:
                simulator.switch(switch, position)
            case _:
                return f"error: {_USAGE}"
    except SimulatorError as error:
        return f"error: {error}"
    return "ok"


def serve(simulator: Simulator, exit_with_stdin: bool = False, also: Iterable[str] = ()) -> None:
    """Print the resource string and `also`, and serve until Ctrl-C or, if asked, the end of the input."""
    finished = threading.Event()

    def listen() -> None:
        with contextlib.suppress(OSError, ValueError):  # no input, or nobody reads the answers
            for line in _input_lines():
                print(run_command(simulator, line).encode("ascii", "replace").decode(), flush=True)
        if exit_with_stdin:
            finished.set()

    if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
        # A background job that reads its terminal would be stopped. This way the read fails instead.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with contextlib.suppress(KeyboardInterrupt):
        print(simulator.resource, *also, sep="\n", flush=True)
        threading.Thread(target=listen, name="simulator console", daemon=True).start()
        while not finished.wait(0.2):  # on Windows, Ctrl-C cannot break into an endless wait
            pass


def _input_lines() -> Iterator[str]:
    if sys.stdin is None:
        return
    try:
        descriptor = sys.stdin.fileno()
    except OSError:  # replaced by an object in memory
        yield from sys.stdin
        return
    # Unbuffered, because Python aborts at exit if a thread still holds the lock of sys.stdin's buffer.
    with os.fdopen(descriptor, "rb", buffering=0, closefd=False) as stream:
        for line in stream:
            yield line.decode("utf-8", "replace")
