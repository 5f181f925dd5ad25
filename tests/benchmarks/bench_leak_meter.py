"""The leakage meter's readings a second, against its target of 10 and what the analyzer's sweeps allow."""

import statistics
import time
import timeit

from fieldsweep import load_setup
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.leakage.meter import Meter, MeterTarget
from fieldsweep.measure.leakage.receiver import judge_for
from tests.benchmarks.rows import Row

TARGET = 10
SECONDS = 3.0
TUNINGS = {
    "analog": [tune(preset="air-121", attenuation=0)],
    "digital": [tune(preset="lte-747", attenuation=0)],
    "tag": [tune("750MHz", "tag", tag_offset=30, attenuation=0)],
}
TUNINGS["analog and digital"] = TUNINGS["analog"] + TUNINGS["digital"]


def targets(tunings):
    setup = load_setup(antenna="catv-dipole", cables="min-loss-pad", preamp="typical-preamp")
    return [MeterTarget(tuning, judge_for(setup, tuning.signal)) for tuning in tunings]


def listen(meter, seconds):
    """For that long, and for three readings at least."""
    taken, until = [], time.monotonic() + seconds
    while len(taken) < 3 or time.monotonic() < until:
        if meter.status.problem:
            raise SystemExit(meter.status.problem)
        time.sleep(0.05)
        taken += meter.collect()
    return taken


def rates(model):
    meter = Meter(Connection(f"sim@{model}"), targets(TUNINGS["analog"]), lambda: None)
    for name, tunings in TUNINGS.items():
        meter.set_targets(targets(tunings))
        listen(meter, 1.0)  # while it settles on an RBW
        taken = listen(meter, SECONDS)
        readings = [reading for _, _, reading in taken]
        rate = (len(readings) - 1) / (readings[-1].time_s - readings[0].time_s) / len(tunings)
        allowed = 1 / statistics.mean(each.sweep.settings.sweep_time_s for each in readings) / len(tunings)
        least = TARGET if len(tunings) == 1 and allowed > TARGET else None
        yield Row(
            f"Leak meter, {model}, {name}", rate, "/s", f"its sweeps allow {allowed:.3g} /s", least=least
        )
    meter.close()
    meter.join()
    return taken


def painting(taken):
    import numpy as np
    from PySide6.QtCore import QRectF
    from PySide6.QtGui import QImage, QPainter

    from fieldsweep.plot.leak_meter.charts import StripHistory
    from fieldsweep.plot.leak_meter.face import Face, paint_face
    from fieldsweep.plot.picture import application
    from fieldsweep.plot.theme import DARK

    application(window=False)
    target, level, reading = taken[-1]
    levels_dbm = np.random.default_rng(0).normal(10 * np.log10(level.power_mw), 1, 1800)
    face = Face("", reading, reading, StripHistory(np.linspace(-60, 0, 1800), levels_dbm, np.ones(1800)))
    image = QImage(926, 350, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        work = {
            "judging a reading": lambda: target.judge.judge(level),
            "painting a face with a full minute": lambda: paint_face(
                painter, QRectF(image.rect()), face, DARK
            ),
        }
        for name, do in work.items():
            each_s = timeit.timeit(do, number=200, timer=time.process_time) / 200
            yield Row(f"Leak meter: {name}", 1e3 * each_s, "ms")


def rows():
    for model in ("tinysa-ultra", "siglent", "rigol", "keysight"):
        taken = yield from rates(model)
    yield from painting(taken)
