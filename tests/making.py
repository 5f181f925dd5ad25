"""Small sweeps, files and servers for tests."""

import contextlib
import socket
import threading
import time

import numpy as np

from fieldsweep import load_setup
from fieldsweep.engine.readings.run_list import Run
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.verdict.comparison import JudgedRun
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.files.importers.opening import read_scan
from fieldsweep_drivers.sweep import Detector, Settings, Sweep

DBUV_AT_0_DBM = 106.9897  # 50 Ω


def sweep_of(mhz, dbuv, *, rbw=120e3, emi=True, detector="peak", vbw=None, stepped=False, **flags):
    """A sound sweep, unless told otherwise. With the antenna 0dB/m, `dbuv` is also the field."""
    frequency_hz = np.atleast_1d(np.asarray(mhz, dtype=float)) * 1e6
    reading = np.broadcast_to(np.asarray(dbuv, dtype=float) - DBUV_AT_0_DBM, frequency_hz.shape).copy()
    settings = Settings(rbw, emi, vbw, detector and Detector(detector), stepped)
    return Sweep(frequency_hz, reading, settings, **{"overload": False, "source": "test"} | flags)


def floor_with(signals, start=30, stop=1000, points=19401, floor=10.0, **settings):
    """A flat floor with single-point signals, {MHz: dBµV}."""
    mhz, dbuv = np.linspace(start, stop, points), np.full(points, float(floor))
    for frequency, level in signals.items():
        dbuv[np.abs(mhz - frequency).argmin()] = level
    return sweep_of(mhz, dbuv, **settings)


def judged(sweep, **chain):
    return StepJudge(load_setup(**{"antenna": "0dB/m", "limit": "fcc-15.109-b"} | chain)).judge(sweep)


def as_runs(results):
    """Results, by name, as runs to overlay."""
    return tuple(
        JudgedRun(Run(name, Scan((result.step,)), number=number), result.setup, result)
        for number, (name, result) in enumerate(results.items(), 1)
    )


def read_trace(source, *hints):
    scan = read_scan(source, *hints)
    return scan.steps[0].sweep, scan.warnings


def codes(notices):
    return [notice["code"] if isinstance(notice, dict) else notice.code for notice in notices]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def antenna_file(path, points, unit="dB/m", more=""):
    table = f'[[table]]\nunit = "{unit}"\nfrequency_unit = "MHz"\npoints = {[list(p) for p in points]}\n'
    return write(path, f'version = 1\nkind = "antenna"\n{more}\n{table}')


def wait_until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


def closed_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"TCPIP::127.0.0.1::{probe.getsockname()[1]}::SOCKET"


@contextlib.contextmanager
def device_answering(reply):
    """Something on loopback that is no analyzer: it gives one reply to everything, or none."""

    def talk(client):
        with client, contextlib.suppress(OSError):
            while client.recv(4096):
                client.sendall(reply)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=talk, args=[server.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
