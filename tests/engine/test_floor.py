"""A floor that reaches the limit is no failing product, and what stands clear of it still is."""

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.readings.scan import Final, ScanStep
from fieldsweep.engine.verdict.step_judge import StepJudge
from tests.making import codes, sweep_of

MHZ = np.linspace(100, 124, 401)  # the limit is 43.5 dBµV/m
SETUP = load_setup(antenna="20dB/m", limit="fcc-15.109-b")
NOISE_DBUV = 30.0  # its mean power, 6.5 dB over the limit; a peak detector's tops lie 7 dB higher


def scan(seed=0, power=0.0):
    """`power` is that of the signals, as a multiple of the noise's."""
    grass = np.random.default_rng(seed).exponential(size=(5, len(MHZ))).max(axis=0)
    return sweep_of(MHZ, NOISE_DBUV + 10 * np.log10(grass + power))


def carrier(db):
    return 10 ** ((db - 6 * ((MHZ - 112) / 0.06) ** 2) / 10)


def test_noise_alone_does_not_fail():
    judge = StepJudge(SETUP)
    results = [judge.judge(scan(seed)) for seed in range(60)]
    assert any((each.sweep.reading > each.evidence[0].floor.ceiling).any() for each in results)
    assert {(each.verdict, *codes(each.reasons)) for each in results} == {("inconclusive", "noise-floor")}


@pytest.mark.parametrize("power", [carrier(15), 20.0 * (np.abs(MHZ - 112) < 0.6)], ids=["carrier", "wide"])
def test_what_stands_above_the_noise_fails(power):
    judge = StepJudge(SETUP)
    for result in (judge.judge(scan(seed, power)) for seed in range(10)):
        assert (result.verdict, result.worst.frequency_hz) == ("fail", pytest.approx(112e6, abs=0.6e6))


@pytest.mark.parametrize(("final_db", "provisional"), [(5, True), (14, False)])
def test_a_final_that_reads_only_noise_confirms_nothing(final_db, provisional):
    """The quasi-peak detector reads noise about 5 dB above its mean power."""
    near = np.linspace(111.997, 112.003, 11)
    dwell = sweep_of(near, NOISE_DBUV + final_db, detector="quasi-peak")
    final = Final(111.7e6, 112.3e6, sweep_of(near, NOISE_DBUV + 20), False, (dwell,), (), 112e6, recurs=True)
    result = StepJudge(SETUP).judge(ScanStep(scan(power=carrier(20)), finals=(final,)))
    assert (result.verdict, result.provisional) == ("fail", provisional)
    assert any("lost in the noise" in each.message for each in result.warnings) == provisional
