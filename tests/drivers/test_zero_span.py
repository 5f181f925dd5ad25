"""Records against time, from every simulated model."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_drivers.zero_span import ZeroSpanRequest
from fieldsweep_sim import MODELS, Bench, Carrier, Scene, Simulator
from tests.drivers.bench import DRIVERS, restorable, set_by_hand

KEYED = Scene("keyed", [Carrier("keyed", 100e6, -30, on_s=0.01, period_s=0.04)], Bench(lisn=True))
RECORD, SPAN = ZeroSpanRequest(100e6, 0.2, 100e3), Request(99e6, 101e6, 100e3)
WITHOUT = ("anritsu", "spike", "tektronix", "librevna", "rfexplorer")


def simulator(model, time_scale=0):
    return Simulator(model, KEYED, time_scale=time_scale)


@pytest.mark.parametrize("model", MODELS)
def test_a_record_shows_the_keying_and_the_analyzer_is_put_back(model):
    with simulator(model, time_scale=model.startswith("tinysa")) as sim:
        found = restorable(sim)
        with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
            settings = analyzer.configure(SPAN)
            if model.startswith(WITHOUT):
                assert not analyzer.abilities.bucket_detectors
                with pytest.raises(RequestError, match="no zero span"):
                    analyzer.zero_span(RECORD)
                return
            record = analyzer.zero_span(RECORD)
            sweep = analyzer.sweep()
            assert (sweep.settings, sweep.uncal) == (settings, False)
            assert sweep.frequency_hz[0] == 99e6
            analyzer.zero_span(replace(RECORD, duration_s=0.1))  # so that it is closed in zero span
        assert (restorable(sim), analyzer.unrestored) == (found, analyzer.unreadable)
    assert record.frequency_hz == 100e6
    assert record.gap_free == (not model.startswith(("tinysa", "generic")))
    assert record.level_dbm.max() == pytest.approx(-30, abs=0.5)
    if not model.startswith("tinysa"):  # which the computer's clock times
        assert record.duration_s == 0.2
        assert np.mean(record.level_dbm > -36) == pytest.approx(0.25, abs=0.015)


@pytest.mark.parametrize("model", ["keysight", "rs", "rigol", "siglent"])
def test_rms_and_average_buckets(model):
    with simulator(model) as sim, open_analyzer(sim.resource) as analyzer:
        assert analyzer.abilities.bucket_detectors == {Detector.PEAK, Detector.RMS, Detector.AVERAGE}
        for detector, decibels in ((Detector.RMS, 10), (Detector.AVERAGE, 20)):
            record = analyzer.zero_span(replace(RECORD, detector=detector))
            assert (record.settings.detector, record.gap_free) == (detector, True)
            assert np.mean(10 ** ((record.level_dbm + 30) / decibels)) == pytest.approx(0.25, rel=0.02)


def test_an_hp_gives_peak_buckets_only_and_none_so_short_that_they_are_samples():
    with simulator("hp") as sim, open_analyzer(sim.resource, "hp") as analyzer:
        assert analyzer.abilities.bucket_detectors == {Detector.PEAK}
        record = analyzer.zero_span(replace(RECORD, duration_s=1e-3, detector=Detector.RMS))
    assert (record.settings.detector, record.duration_s) == (Detector.PEAK, 0.05)


@pytest.mark.parametrize("model", ["keysight", "fieldfox", "hp"])
def test_the_users_own_zero_span_is_put_back(model):
    with simulator(model) as sim:
        set_by_hand(sim, start_hz=50e6, stop_hz=50e6, sweep_time_s=0.7)
        found = restorable(sim)
        with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
            analyzer.zero_span(RECORD)
        assert (restorable(sim), sim.rejected) == (found, [])


@pytest.mark.parametrize(
    "wrong",
    [{"frequency_hz": np.nan}, {"frequency_hz": 9e9}, {"duration_s": 0}, {"rbw_hz": -1}, {"points": 0}],
)
def test_a_wrong_request_is_refused_and_the_sweeps_go_on(wrong):
    with simulator("keysight") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(SPAN)
        with pytest.raises(RequestError):
            analyzer.zero_span(replace(RECORD, **wrong))
        assert analyzer.sweep().frequency_hz[-1] == 101e6


def test_the_sweep_time_is_coupled_only_after_zero_span_is_left():
    """An X-Series has no automatic sweep time in zero span."""
    with simulator("keysight") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.zero_span(RECORD)
        analyzer.configure(SPAN)
        sent = list(sim.received)
    assert (
        sent.index(":FREQ:SPAN 0 HZ")
        < sent.index(":FREQ:STOP 101000000 HZ")
        < sent.index(":SWE:TIME:AUTO ON")
    )
