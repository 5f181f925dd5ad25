import contextlib
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.live import worker
from fieldsweep.measure.live.acquisition import Acquisition
from fieldsweep.measure.live.worker import Phase
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_sim import FAULTS, MODELS, Simulator
from tests.drivers.bench import tolerance_db
from tests.making import closed_port, wait_until

REQUEST = Request(120e6, 130e6, 120e3)


@contextlib.contextmanager
def acquiring(resource, request=REQUEST, timeout_s=5.0, on_sweep=lambda sweep: None):
    made, last = [], [None]

    def on_change():
        live = made[0].status.live if made else None
        if live is not last[0]:
            last[0] = live
            on_sweep(live)

    made.append(Acquisition(Connection(resource, timeout_s=timeout_s), (request,), on_change))
    try:
        yield made[0]
    finally:
        made[0].close()
        made[0].join()


def held(status):
    return status.hold.sweeps if status.hold else 0


def more_sweeps(acquisition, count):
    target = held(acquisition.status) + count
    try:
        wait_until(lambda: held(acquisition.status) >= target)
    except AssertionError as error:
        raise AssertionError(f"{acquisition.status.phase}: {acquisition.status.problem}") from error


def stopped(acquisition):
    acquisition.stop()
    return acquisition.status


def test_every_sweep_reaches_the_hold():
    seen = []
    with Simulator(time_scale=0) as sim, acquiring(sim.resource, on_sweep=seen.append) as acquisition:
        more_sweeps(acquisition, 20)
        status = stopped(acquisition)
    assert held(status) == len(seen)
    np.testing.assert_array_equal(
        status.hold.sweep.reading, np.max([sweep.reading for sweep in seen], axis=0)
    )


def test_single_takes_one_sweep():
    with Simulator(time_scale=0) as sim, acquiring(sim.resource) as acquisition:
        more_sweeps(acquisition, 1)
        before = held(stopped(acquisition))
        acquisition.run(single=True)
        wait_until(lambda: not acquisition.status.running)
        assert held(acquisition.status) == before + 1


def test_new_settings_outdate_the_trace_and_start_a_new_hold():
    with Simulator(time_scale=0) as sim, acquiring(sim.resource) as acquisition:
        more_sweeps(acquisition, 3)
        acquisition.stop()
        acquisition.set_bands((replace(REQUEST, attenuation_db=20),))
        assert acquisition.status.outdated
        acquisition.run(single=True)
        wait_until(lambda: not acquisition.status.outdated)
        assert (held(acquisition.status), acquisition.status.hold.sweep.settings.attenuation_db) == (1, 20)


def test_a_long_sweep_shows_progress_and_gives_way_to_other_settings():
    slow = Request(30e6, 1e9, 120e3, Detector.QUASI_PEAK)
    with Simulator(time_scale=1) as sim, acquiring(sim.resource, slow) as acquisition:
        wait_until(lambda: acquisition.status.progress > 0)
        acquisition.set_bands((REQUEST,))
        more_sweeps(acquisition, 1)
        assert acquisition.status.live.frequency_hz[-1] == 130e6


def test_refused_settings_are_not_sent_again_and_again():
    with Simulator(time_scale=0) as sim, acquiring(sim.resource, Request(1e9, 900e9)) as acquisition:
        wait_until(lambda: acquisition.status.problem)
        assert (acquisition.status.phase, "within its range" in acquisition.status.problem) == (
            Phase.CONNECTED,
            True,
        )
        acquisition.set_bands((REQUEST,))
        more_sweeps(acquisition, 1)
        assert acquisition.status.problem == ""


def test_a_refused_span_does_not_cost_the_hold():
    with Simulator(time_scale=0) as sim, acquiring(sim.resource) as acquisition:
        more_sweeps(acquisition, 5)
        acquisition.set_bands((Request(1e9, 900e9),))
        wait_until(lambda: acquisition.status.problem)
        before = held(stopped(acquisition))
        acquisition.set_bands((REQUEST,))
        acquisition.run(single=True)
        wait_until(lambda: not acquisition.status.running)
        assert held(acquisition.status) == before + 1


def test_a_first_connection_that_fails_is_not_retried():
    with acquiring(closed_port()) as acquisition:
        acquisition.join()
        assert (acquisition.status.phase, acquisition.status.running) == (Phase.CLOSED, False)
        assert "127.0.0.1" in acquisition.status.problem


def test_a_pulled_cable_keeps_the_hold_and_is_retried_ever_more_slowly(monkeypatch):
    with Simulator(time_scale=0, noise=False) as sim, acquiring(sim.resource) as acquisition:
        more_sweeps(acquisition, 1)
        port, highest_dbm = sim.port, acquisition.status.hold.sweep.reading.max()
        pauses_s, wait_for = [], acquisition._wake.wait_for

        def noting(condition, timeout_s=None):
            if timeout_s:
                pauses_s.append(timeout_s)
            return wait_for(condition, timeout_s)

        monkeypatch.setattr(acquisition._wake, "wait_for", noting)
        sim.close()
        wait_until(lambda: len(pauses_s) >= 3)
        assert (acquisition.status.phase, pauses_s[:3]) == (Phase.LOST, [0.25, 0.5, 1.0])
        with Simulator(time_scale=0, noise=False, port=port) as back:
            back.switch("product", False)
            more_sweeps(acquisition, 2)
            status = stopped(acquisition)
    assert (status.phase, status.hold.sweep.reading.max()) == (Phase.CONNECTED, highest_dbm)
    assert status.live.reading.max() < highest_dbm - 20
    assert status.live.frequency_hz[-1] == 130e6


def endure(model, faults, seed):
    """Each sweep must be true or flagged, sweeping must go on, and the hold must keep what it had."""
    chance, judge, wrong = random.Random(seed), StepJudge(load_setup("demo-prescan")), []
    with Simulator(model, noise=False, time_scale=0) as sim:
        (truth,) = [each.field_dbuv_m for each in sim.scene.carriers() if each.frequency_hz == 125e6]
        sound = []

        def check(sweep):
            sound[:] = sound or [sweep]
            same = (
                np.array_equal(sweep.frequency_hz, sound[0].frequency_hz)
                and sweep.settings == sound[0].settings
            )
            if not (same and (sweep.overload or np.allclose(sweep.reading, sound[0].reading, atol=0.05))):
                wrong.append(sweep)

        with contextlib.ExitStack() as stack:
            for _ in range(10):  # the greetings share this short timeout, which a busy machine can outlast
                acquisition = stack.enter_context(acquiring(sim.resource, timeout_s=1.0, on_sweep=check))
                wait_until(lambda a=acquisition: held(a.status) or a.status.phase == Phase.CLOSED, 60)
                if held(acquisition.status):
                    break
            more_sweeps(acquisition, 1)
            assert np.nanmax(judge.judge(sound[0]).level) == pytest.approx(truth, abs=tolerance_db(model))
            # Without a flag an overload cannot be known, and every result says so.
            possible = [fault for fault in FAULTS if fault != "overload" or sound[0].overload is not None]
            if model == "rfexplorer":  # every byte is a possible level, and there is no checksum
                possible.remove("garbage")
            for _ in range(faults):
                fault, before = chance.choice(possible), acquisition.status
                sim.inject(fault, after=chance.randrange(8))
                wait_until(lambda: not sim.pending_faults, 60)
                more_sweeps(acquisition, 2)
                assert not wrong, f"{model} after {fault}"
                assert held(acquisition.status) > held(before)
                assert (acquisition.status.hold.sweep.reading >= before.hold.sweep.reading).all()
    return faults


def test_500_faults_give_no_wrong_level_no_hang_and_no_lost_hold(monkeypatch):
    monkeypatch.setattr(worker, "FIRST_RETRY_S", 0.01)
    each = -(-500 // len(MODELS))
    with ThreadPoolExecutor(7) as pool:  # most of the time goes in waiting for timeouts
        assert sum(pool.map(endure, MODELS, [each] * len(MODELS), range(len(MODELS)))) >= 500


def test_an_error_carries_word_of_what_was_not_put_back():
    def interrupted(sim):
        with connected(Connection(sim.resource)) as (analyzer, _):
            analyzer.configure(REQUEST)
            sim.close()
            raise KeyboardInterrupt

    with Simulator(time_scale=0) as sim, pytest.raises(KeyboardInterrupt) as caught:
        interrupted(sim)
    assert caught.value.__notes__[0].startswith("Not restored on the Keysight")
