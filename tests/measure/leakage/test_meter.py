from dataclasses import replace

import pytest

from fieldsweep import load_setup
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.leakage.meter import Meter, MeterTarget
from fieldsweep.measure.leakage.receiver import judge_for
from fieldsweep.measure.live.worker import Phase
from fieldsweep_sim import Channel, Simulator
from tests.making import wait_until


def target(**tuned):
    tuning = tune(**tuned)
    setup = load_setup(antenna="catv-dipole", cables="min-loss-pad", preamp="typical-preamp")
    return MeterTarget(tuning, judge_for(setup, tuning.signal))


class Listener:
    def __init__(self, sim, *targets):
        self.meter = Meter(Connection(sim.resource, timeout_s=5), targets, lambda: None)

    def hears(self, count):
        readings = []

        def enough():
            readings.extend(reading for _, _, reading in self.meter.collect())
            return len(readings) >= count

        wait_until(enough)
        return readings

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.meter.close()
        self.meter.join()


@pytest.fixture
def sim():
    with Simulator(scene="leakage", time_scale=0.1) as simulator:
        yield simulator


def test_two_frequencies_take_turns_and_the_analyzer_is_left_as_found(sim):
    before = sim.state()
    with Listener(sim, target(preset="air-121"), target(preset="lte-747")) as listener:
        readings = listener.hears(8)[:8]
    by_turn = [{each.frequency_hz for each in readings[first::2]} for first in (0, 1)]
    assert sorted(map(sorted, by_turn)) == [[121.2625e6], [747e6]]
    for each in readings:
        assert each.field_uv_m == pytest.approx(50 if each.signal == "analog" else 400, rel=0.1)
    assert sim.state() == before


def test_it_goes_on_after_a_lost_link(sim):
    with Listener(sim, target(preset="air-121")) as listener:
        listener.hears(1)
        sim.inject("drop")
        wait_until(lambda: not sim.pending_faults)
        list(listener.meter.collect())
        assert listener.hears(3)[-1].verdict == "fail"


def test_a_frequency_out_of_range_does_not_stop_the_other():
    with Simulator("tinysa", "leakage", time_scale=0) as sim:
        vhf, uhf = target(preset="air-121"), target(preset="lte-747")
        with Listener(sim, vhf, uhf) as listener:
            assert {each.frequency_hz for each in listener.hears(3)} == {121.2625e6}
            ((tuning, why),) = listener.meter.status.refused
            assert (tuning, "350 MHz" in why) == (uhf.tuning, True)

            listener.meter.set_targets([uhf])
            wait_until(lambda: listener.meter.status.refused)
            list(listener.meter.collect())
            listener.meter.set_targets([target(preset="air-127")])
            assert listener.hears(1)[0].frequency_hz == 127.2625e6
            assert (listener.meter.status.phase, listener.meter.status.refused) == (Phase.CONNECTED, ())


def test_the_rbw_and_the_warning_follow_what_is_on_the_channel(sim):
    sim.scene = replace(sim.scene, sources=[Channel("QAM", 159e6, -45, width_hz=5.361e6)])
    with Listener(sim, target(channel=20, signal="analog", attenuation=0)) as listener:

        def comes_to(verdict, is_narrowed):
            reading = listener.hears(1)[-1]
            return (reading.verdict, reading.sweep.settings.rbw_hz < 3e3) == (verdict, is_narrowed)

        wait_until(lambda: comes_to("inconclusive", True))  # the QAM channel passes for noise
        sim.scene = replace(sim.scene, sources=[])
        wait_until(lambda: comes_to("pass", False))
