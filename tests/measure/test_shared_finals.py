"""A final in the best position answers for the same emission's lower peaks, and for nothing else."""

from dataclasses import replace

import pytest

import fieldsweep
from tests.measure.scenes import LIMIT_DB, carrier, outcome, pulses
from tests.measure.test_exploring import explored

# In quasi-peak it is 3 dB under the limit at its best, and its peak is over the limit in every position.
PULSES = replace(pulses(300, LIMIT_DB + 9), azimuth_deg=180, back_db=4)


def steps_with_finals(result):
    return [each.step.position.label for each in result.evidence if each.step.finals]


def test_exploring_clears_the_scans_own_provisional_fail(tmp_path):
    result, _ = explored(PULSES, explore_turns=2, dwell="10ms", record=tmp_path / "a.fsw")
    assert result.evidence[0].level.max() > LIMIT_DB
    assert not result.evidence[0].step.finals
    for each in (result, fieldsweep.convert(tmp_path / "a.fsw")):
        assert (each.verdict, each.peaks[0].finals[0].margin_db) == ("pass", pytest.approx(3, abs=0.7))
        assert not any(peak.is_over for peak in each.peaks)


def test_one_carrier_is_one_fail_with_its_final():
    result, _ = explored(carrier(300, LIMIT_DB + 2), explore_turns=2, polarizations=True)
    assert (outcome(result), result.worse_peak, result.advice) == (("fail", False), None, "")
    assert [bool(peak.finals) for peak in result.peaks if peak.is_over] == [True]


@pytest.mark.parametrize(("best_deg", "measured"), [(0, ["0°"]), (90, ["0°", "90°"])])
def test_finals_are_taken_only_where_an_emission_is_higher_than_before(best_deg, measured):
    sources = carrier(300, LIMIT_DB + 4, azimuth_deg=best_deg, back_db=6), carrier(310, 35)
    result, _ = explored(*sources, explore=0, explore_heights=None, turns=4, remeasure=1)
    assert steps_with_finals(result) == measured
    assert result.worst.margin_db == pytest.approx(-4, abs=0.5)


def test_each_polarization_gets_its_own_final():
    source = carrier(300, 40, vertical_db=5)
    result, _ = explored(source, explore=0, explore_heights=None, polarizations=True, remeasure=1)
    assert steps_with_finals(result) == ["horizontal", "vertical"]


@pytest.mark.parametrize("mhz", [300, 301, 310])
def test_a_carrier_that_only_another_position_shows_is_not_cleared(mhz):
    source = replace(PULSES, azimuth_deg=0, back_db=20)
    other = carrier(mhz, LIMIT_DB + 2, azimuth_deg=180, back_db=30)
    result, _ = explored(source, other, explore=0, explore_heights=None, turns=2, remeasure=2, dwell="10ms")
    assert outcome(result) == ("fail", False)


def test_a_carrier_wholly_under_the_pulses_of_another_step_still_gets_its_final():
    source, other = (
        replace(PULSES, azimuth_deg=0, back_db=8),
        carrier(300, LIMIT_DB + 1, azimuth_deg=180, back_db=30),
    )
    result, _ = explored(source, other, explore=0, explore_heights=None, turns=2, remeasure=2, dwell="10ms")
    assert outcome(result) == ("fail", False)


@pytest.mark.parametrize("mhz", [300, 301])
def test_exploring_pulses_does_not_clear_a_carrier_that_the_scan_shows(mhz):
    other = carrier(mhz, LIMIT_DB + 2, azimuth_deg=0, back_db=30)
    assert explored(replace(PULSES, back_db=20), other, explore_turns=2, dwell="10ms")[0].verdict == "fail"
