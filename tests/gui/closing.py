"""Awkward moments at which to close the real program, for a test of cleanliness and for a benchmark."""

import atexit
import contextlib
import random
import signal
import socket
import threading
import time

import psutil

from fieldsweep.measure.live.worker import Phase
from tests.gui.live import connect, go_live, held
from tests.puppet import perform, tell

_SOUND_REPLIES = 150  # enough to set up and to take some sweeps
_LONGEST_WAIT_S = 0.4


def demo_starting(window, resource, folder):
    yield 0


def connecting(window, resource, folder):
    yield from connect(window, resource, timeout_s=60)
    yield lambda: window.banner.headline.word == "CONNECTING"


def sweeping(window, resource, folder):
    yield from connect(window, resource, timeout_s=60)
    yield lambda: held(window)


def in_a_long_sweep(window, resource, folder):
    yield from sweeping(window, resource, folder)
    window.session.choose(analyzer=window.session.choices.analyzer.model_copy(update={"rbw": "1 kHz"}))
    yield lambda: window.session.status.progress


def reconnecting(window, resource, folder):
    yield from sweeping(window, resource, folder)

    yield lambda: window.session.acquisition.status.phase == Phase.LOST


def stalled(window, resource, folder):
    yield from sweeping(window, resource, folder)
    yield lambda: time.time() > window.session.acquisition.status.live.time_s + 1.0


def scanning(window, resource, folder):
    yield from sweeping(window, resource, folder)
    yield window.scan.scan.isEnabled
    window.scan.scan.trigger()
    yield lambda: window.session.project.last_scan


def at_a_prompt(window, resource, folder):
    yield from sweeping(window, resource, folder)
    yield window.scan.ambient.isEnabled
    window.scan.ambient.trigger()
    yield lambda: window.session.status.prompt


def with_dialogs_open(window, resource, folder):
    yield from sweeping(window, resource, folder)
    for action in (window.tools.open_calculators, window.analyzer.log, window.files.open):
        action.trigger()


def recording(window, resource, folder):
    yield from go_live(window, resource, f"{folder}/closed.fsw", points=100_001)
    atexit.register(lambda: tell(sweeps=held(window)))
    window.session.acquisition.run()
    yield lambda: held(window) > 2


def metering(window, resource, folder):
    yield lambda: not window.background.pending
    window.leakage.audible = False
    window.analyzer.start_demo("leakage")
    yield lambda: window.leakage.window and window.leakage.window.session.live_readings


def interrupted(window, resource, folder):
    yield lambda: held(window)
    tell(closed_s=time.time())
    signal.raise_signal(signal.SIGINT)
    yield lambda: False


# By name: the script, the command, and the faults that the analyzer has in store.
MOMENTS = {
    "as the demo starts": (demo_starting, ["demo"], []),
    "in mid-connect": (connecting, [], None),  # to a port that never answers
    "in mid-sweep": (in_a_long_sweep, [], []),
    "in mid-reconnect": (reconnecting, [], ["drop"] * 200),
    "on a stalled analyzer": (stalled, [], ["stall"] * 200),
    "in mid-scan": (scanning, [], []),
    "at a prompt": (at_a_prompt, [], []),
    "with dialogs open": (with_dialogs_open, [], []),
    "while recording": (recording, [], []),
    "in the leakage mode": (metering, [], []),
    "by Ctrl-C": (interrupted, ["demo"], []),
}


def until_the_moment(window, moment, seed, resource, folder):
    atexit.register(
        lambda: tell(
            threads=[each.name for each in threading.enumerate()],
            children=len(psutil.Process().children()),
        )
    )
    yield from MOMENTS[moment][0](window, resource, folder)
    yield random.Random(f"{moment} {seed}").uniform(0, _LONGEST_WAIT_S)


def close_at(moment, seed, folder):
    """Gives the ended process, and the settings that the analyzer was not left with as it had them."""
    from fieldsweep_sim import Simulator

    _, command, faults = MOMENTS[moment]
    with contextlib.ExitStack() as stack:
        sim = stack.enter_context(Simulator(time_scale=0.2))
        resource, found = sim.resource, sim.state()
        if faults is None:
            deaf = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            resource = f"127.0.0.1:{deaf.getsockname()[1]}"
        for fault in faults or ():
            sim.inject(fault, after=_SOUND_REPLIES)
        home = {"FIELDSWEEP_HOME": str(folder / "home")}
        process = perform(until_the_moment, moment, seed, resource, folder, command=command, environment=home)
        return process, {name: now for name, now in sim.state().items() if now != found[name]}
