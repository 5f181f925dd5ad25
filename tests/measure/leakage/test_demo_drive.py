"""The whole chain: simulated leaks and NMEA, a real driver, the meter, the drive and the log."""

from dataclasses import replace
from unittest.mock import ANY

import numpy as np
import pytest

from fieldsweep.engine.leakage.drive import Drive
from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.index import cumulative_index
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.files.leak_log.locating import locate, record_peak
from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.files.library.resolve import load_setup
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.leakage.gps import Decoder
from fieldsweep.measure.leakage.receiver import Receiver, judge_for
from fieldsweep_sim import Simulator
from fieldsweep_sim.drive import LAP_S, LEAKS, SimulatedDrive

STEP_S = 0.47  # as a slow analyzer would read, and out of step with both the GPS and the lap


def drive_into(log, seconds):
    setup = replace(load_setup("demo-leakage"), limit=None)
    tunings = tune("121.2625MHz", "analog"), tune("747MHz", "digital")
    meters = [(Receiver(tuning), judge_for(setup, tuning.signal)) for tuning in tunings]
    track, decoder = Drive(), Decoder()
    with (
        Simulator(scene="leakage", time_scale=0) as sim,
        SimulatedDrive(sim) as drive,
        connected(Connection(sim.resource)) as (analyzer, _),
    ):
        for time_s in np.arange(0, seconds, STEP_S).tolist():
            for line in drive.go_to(time_s).split():
                if status := decoder.decode(line, 1.7e9 + time_s):
                    log.extend_track(track.move(status.fix))
                    log.add_samples(track.take_samples())
            for receiver, judge in meters:
                reading = replace(judge.judge(receiver.measure(analyzer)), time_s=1.7e9 + time_s)
                for leak in track.add_reading(reading):
                    record_peak(log, leak)
    for leak in track.finish():
        record_peak(log, leak)
    assert not any(record_peak(log, peak, faint=True) == (ANY, True) for peak in track.take_faint_peaks())
    locate(log)


def test_the_demo_drive_finds_each_leak_once_within_10_m():
    with LeakLog(None) as log:
        drive_into(log, LAP_S + 21)  # so that three of the leaks are passed twice
        book = log.read()
    real = [leak for leak in LEAKS if leak.vhf_uv_m > 20 or leak.uhf_uv_m > 131]
    assert len(book.leaks) == len(real) == 7
    for found, true in zip(book.leaks, real, strict=True):
        sides = found.estimate.position, found.estimate.other_side
        assert min(side.distance_m(Position(*true.position_deg)) for side in sides if side) < 10
        expected = {hz: uv_m for hz, uv_m in ((121.2625e6, true.vhf_uv_m), (747e6, true.uhf_uv_m)) if uv_m}
        assert {level.frequency_hz: level.likely_uv_m for level in found.levels} == pytest.approx(
            expected,
            rel=0.2 if found.estimate.from_road_m < 5 else 0.8,  # far off, within twice its stated error
        )
        assert found.simulated
    assert np.count_nonzero(~book.track["joined"]) == 2  # the start, and where the fix came back
    index = cumulative_index(book.leaks, 1.0)
    assert (index.verdict, [repair.leak.number for repair in index.repairs]) == ("fail", [3])
