"""The simulated FM station."""

import numpy as np
import pytest

from fieldsweep_sim import Bench, Carrier, Station
from fieldsweep_sim.physics.receiver import ReceiverSettings, ReceiverSweep


def swept(source):
    """Power in a filter of 1 kHz, at each kHz to 150 kHz either side."""
    tuning = ReceiverSettings(99.85e6, 100.15e6, 301, 1e3, "sample")
    return np.array([ReceiverSweep(tuning, (source,), Bench(), (0, n)).levels_dbm() for n in range(20)])


def test_a_programme_spreads_over_200_khz_and_a_pause_leaves_the_carrier_and_the_pilot(monkeypatch):
    whole_dbm = swept(Carrier("carrier", 100e6, 0))[0, 150]
    programme = swept(Station("FM", 100e6, 0, pause_s=0)) - whole_dbm
    assert 10 * np.log10(np.mean(10 ** (programme[:, 60:240] / 10))) == pytest.approx(-22.7, abs=0.3)
    monkeypatch.setattr(Station, "paused", lambda *_: np.True_)
    pause = swept(Station("FM", 100e6, 0))[0] - whole_dbm
    assert pause[[131, 150, 169]] == pytest.approx([-15.2, -0.3, -15.2], abs=0.2)
    assert pause[160] < -50


def test_pauses_differ_in_length_and_have_their_mean():
    paused = Station("FM", 100e6, 0).paused(np.arange(0, 5000, 0.02), seed=1)
    lengths_s = 0.02 * np.diff(np.flatnonzero(np.diff(paused, prepend=False, append=False)))[::2]
    assert (lengths_s.mean(), lengths_s.std()) == pytest.approx((0.8, 0.8), rel=0.15)
