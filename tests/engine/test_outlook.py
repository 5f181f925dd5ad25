"""The outlook: its budget, what was not explored, its word and its advice."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldsweep import load_setup
from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.outlook.budget import budget_for, expanded_db
from fieldsweep.engine.outlook.shortfall import Explored, ground_gain_db
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep, Task, TaskKind
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.plot.banner import Headline, Headlines
from fieldsweep.report.data import as_json
from tests.making import floor_with, sweep_of

BOTH, FOUR, EIGHT = ("horizontal", "vertical"), (1.0, 1.2, 1.5, 2.0), range(0, 360, 45)
LIMIT_AT_300_MHZ = 46.02
GREEN = "#13753b"


def setup_of(**chain):
    return load_setup(**{"antenna": "0dB/m", "limit": "fcc-15.109-b"} | chain)


def trace(margin_db, **more):
    """A carrier at 300 MHz over a floor 50 dB lower."""
    level = LIMIT_AT_300_MHZ - margin_db
    return floor_with({300: level}, **{"points": 971, "floor": level - 50} | more)


def scanned(sweep, polarizations=(None,), heights=(None,), angles=(None,), setup=None, **scan):
    steps = tuple(
        ScanStep(sweep, ScanPosition(polarization=way, height_m=height, angle_deg=angle))
        for way, height, angle in product(polarizations, heights, angles)
    )
    return ScanJudge(setup or setup_of()).judge(Scan(steps, **scan))


def thorough(sweep, **more):
    return scanned(sweep, BOTH, FOUR, EIGHT, **more)


def width_db(result):
    return result.outlook.most_margin_db - result.outlook.least_margin_db


@pytest.mark.parametrize(
    ("setup", "heights", "expected_db"),
    [
        (setup_of(), 1, 9.69),
        (setup_of(), 4, 7.16),
        (replace(setup_of(), site=Site("chamber", "chamber")), 1, 6.16),
        (replace(setup_of(), site=Site(half_widths_db={"analyzer": 0.7})), 1, 9.60),
        (setup_of(antenna="none", limit="fcc-15.107-b"), 1, 3.89),
    ],
)
def test_the_budget_gives_the_worked_uncertainties(setup, heights, expected_db):
    assert expanded_db(budget_for(setup, heights)) == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize(
    ("mhz", "vertical", "at_1_m_db", "best_db"),
    [(30, False, -9.96, -5.63), (300, True, -8.76, 0.90), (600, False, -15.56, 4.82)],
)
def test_the_floor_gives_the_worked_gains(mhz, vertical, at_1_m_db, best_db):
    gains_db = [
        ground_gain_db(np.array([mhz * 1e6]), 3.0, heights_m, np.array([0.8]))[int(vertical)].item()
        for heights_m in (np.array([1.0]), np.arange(1, 4.001, 0.01))
    ]
    assert gains_db == pytest.approx([at_1_m_db, best_db], abs=0.05)


@pytest.mark.parametrize("margin_db", [2.7, 12, 20])
def test_a_pass_in_one_position_is_marginal_and_not_green(margin_db):
    result = scanned(trace(margin_db))
    assert (result.verdict, result.outlook.word, result.is_clear_pass) == ("pass", "marginal", False)
    headline = Headline.of(result)
    assert headline.colour != GREEN
    assert headline.word == "~ PASS"
    assert headline.detail.startswith("Outlook marginal: the lab should read from")


@pytest.mark.parametrize(
    ("mhz", "margin_db", "positions"),
    [
        (60, 30, {}),  # a cable that hangs straight down
        (610, 21, {"polarizations": BOTH, "angles": EIGHT}),  # the floor's null, of 21.9 dB
        (200, 18, {"polarizations": BOTH, "heights": FOUR, "angles": (0, 180)}),
        (35, 20, {"polarizations": BOTH, "heights": (0.1,), "angles": EIGHT}),
    ],
)
def test_a_margin_that_a_null_could_use_up_is_not_clear(mhz, margin_db, positions):
    limit = {35: 40, 60: 40, 200: 43.52, 610: 46.02}[mhz]
    outlook = scanned(floor_with({mhz: limit - margin_db}, points=971, floor=-30), **positions).outlook
    assert outlook.word == "marginal"
    assert outlook.least_margin_db < 0


def test_a_clear_outlook_with_no_burst_search_says_so_and_is_not_green():
    result = scanned(trace(45, time_s=1e9))
    assert (result.outlook.word, result.is_clear_pass) == ("clear", False)
    assert "unless the product has bursts and pulses" in result.outlook.sentence
    assert Headline.of(result).colour != GREEN
    assert result.outlook.advice[0] == "Search for bursts and pulses."


def test_the_same_margin_is_clear_after_a_thorough_scan():
    result = thorough(trace(12))
    assert (result.outlook.word, Headline.of(result).colour) == ("clear", GREEN)
    assert 0 < result.outlook.least_margin_db <= 12 - 7.16
    assert thorough(trace(7)).outlook.word == "marginal"


def test_a_carrier_is_over_only_beyond_the_uncertainty():
    assert [thorough(trace(margin_db)).outlook.word for margin_db in (-3, -12)] == ["marginal", "over"]


def test_a_wide_peak_is_not_over_while_quasi_peak_may_read_far_lower():
    mhz = np.linspace(30, 1000, 19401)
    hump = np.maximum(LIMIT_AT_300_MHZ + 8 - ((mhz - 300) / 5) ** 2, 0)
    words = [scanned(sweep_of(mhz, hump, detector=each)).outlook.word for each in ("peak", "quasi-peak")]
    assert words == ["marginal", "over"]


def test_each_piece_of_advice_narrows_the_range():
    stages = [
        scanned(trace(5), BOTH[:1], FOUR[:1]),
        scanned(trace(5), BOTH, FOUR[:1]),
        scanned(trace(5), BOTH, FOUR),
        thorough(trace(5)),
    ]
    assert sorted(map(width_db, stages), reverse=True) == [width_db(each) for each in stages]
    assert {*stages[0].outlook.advice} == {
        "Add vertical polarization.",
        "Add three more heights (1.2 m, 1.5 m, 2 m).",
    }
    assert stages[2].outlook.advice[0] == "Turn the product to 8 angles."


def test_positions_that_lie_close_together_earn_nothing():
    crowded = scanned(trace(12), BOTH, (1.0, 1.01, 1.02, 1.03), (0, 1, 2, 3, 4, 5, 6, 360))
    assert crowded.outlook.least_margin_db == pytest.approx(
        scanned(trace(12), BOTH).outlook.least_margin_db, abs=1
    )
    assert Explored(angles_deg=(0, 10, 20, 180)).angle_count == 2


def test_positions_that_were_not_scanned_earn_nothing():
    later = Task(TaskKind.SWEEPS, ScanPosition(polarization="vertical"))
    outlook = scanned(trace(45), BOTH[:1], remaining=(later,)).outlook
    assert (outlook.word, outlook.advice[0]) == ("marginal", "Finish the scan.")
    assert outlook.unexplored_db["polarization"] > 10


def test_a_part_of_the_range_is_never_clear():
    outlook = scanned(trace(45, start=200, stop=400)).outlook
    assert outlook.least_margin_db > 3
    assert outlook.word == "marginal"
    assert "only part of the rule's range" in outlook.sentence
    assert outlook.advice[0] == "Scan all of 30 MHz to 1 GHz."
    assert scanned(trace(45)).outlook.word == "clear"


@pytest.mark.parametrize(
    "fault", [{"overload": True}, {"uncal": True}, {"rbw": 10e3}, {"detector": "average"}]
)
def test_levels_that_may_read_low_have_no_outlook(fault):
    data = as_json(scanned(trace(45, **fault)), 5)["outlook"]
    assert (data["word"], data["least_margin_db"], data["most_margin_db"]) == ("unknown", None, None)


def test_there_is_no_outlook_without_a_verdict():
    assert as_json(scanned(trace(5), setup=setup_of(limit=None)), 5)["outlook"] is None
    assert scanned(trace(5), is_ambient=True).outlook is None


def test_of_several_limits_the_range_is_that_of_the_worst_margin_and_the_word_the_worst():
    limits = ["fcc-15.109-b", "fcc-15.209"]  # the second is as tight here, but starts at 9 kHz
    result = thorough(trace(20), setup=setup_of(limit=["cispr-32-b", *limits]))
    own = [each.outlook for each in result.by_limit]
    assert [each.word for each in own[1:]] == ["clear", "marginal"]
    assert result.outlook.word == "marginal"
    assert result.outlook.least_margin_db == min(each.least_margin_db for each in own)
    assert result.outlook.most_margin_db == min(each.most_margin_db for each in own)


def test_the_json_gives_a_budget_that_adds_up():
    data = as_json(scanned(trace(5)), 5)["outlook"]
    assert np.hypot.reduce([term["db"] for term in data["budget"]]) == pytest.approx(9.69, abs=0.01)
    assert {each["name"] for each in data["unexplored"]} == {"polarization", "heights", "angles"}
    assert data["least_margin_db"] < 5 < data["most_margin_db"]
    assert len(data["advice"]) == 2


def test_a_station_counts_against_the_outlook_but_never_makes_it_over():
    room, both = floor_with({98: 70}, floor=-10), floor_with({98: 70, 300: 10}, floor=-10)
    for accepted in (None, "88MHz-108MHz"):
        result = scanned(both, setup=setup_of(accept_ambient=accepted), ambient=(ScanStep(room),))
        assert result.verdict == ("pass" if accepted else "inconclusive")
        assert result.outlook.word == "marginal"
        assert result.outlook.least_margin_db < 43.5 - 70
        assert result.outlook.most_margin_db > 30
        assert "Look under the ambients." in result.outlook.advice
        assert result.outlook.least_beside_ambients_db > -1
        assert "the limit; behind them, at worst " in result.outlook.sentence
    uncaptured = scanned(both).outlook
    assert uncaptured.sentence.endswith("but 98 MHz may be a station.")
    assert uncaptured.advice[0] == "Capture the ambient."


def test_an_emission_may_lie_under_the_noise_floor():
    noise = np.random.default_rng(1).normal(0, 1.5, 19401)
    outlooks = [scanned(sweep_of(np.linspace(30, 1000, 19401), floor + noise)).outlook for floor in (28, 0)]
    assert [each.word for each in outlooks] == ["marginal", "clear"]
    assert outlooks[0].advice[0].startswith("Lower the noise floor")
    assert "at least" in outlooks[1].sentence


def test_a_conducted_scan_is_asked_for_the_other_conductor():
    setup = setup_of(antenna="none", limit="fcc-15.107-b")
    sweep = floor_with({10: 44}, start=0.15, stop=30, points=7001, floor=0, rbw=9e3)  # 6 dB under average
    one = ScanJudge(setup).judge(Scan((ScanStep(sweep),))).outlook
    steps = tuple(ScanStep(sweep, ScanPosition(line=each)) for each in ("line", "neutral"))
    both = ScanJudge(setup).judge(Scan(steps)).outlook
    assert (one.word, one.advice[0]) == ("marginal", "Scan both line and neutral.")
    assert (both.word, both.least_margin_db) == ("clear", pytest.approx(6 - 3.89, abs=0.01))


@settings(max_examples=25)
@given(st.floats(-30, 40), st.floats(31, 999), st.sampled_from([1, 3, 10]), st.sampled_from([1, 4]))
def test_the_range_holds_the_measured_margin_with_the_uncertainty_under_it(level, mhz, distance_m, heights):
    sweep = floor_with({mhz: level + 30}, points=971, floor=level - 20)
    result = scanned(sweep, BOTH, FOUR[:heights], setup=setup_of(distance=distance_m, limit="cispr-32-b"))
    outlook, margin_db = result.outlook, result.worst_margin_db
    assert outlook.least_margin_db <= margin_db - 7.15
    assert outlook.most_margin_db >= min(margin_db, 40)


def test_live_sweeps_never_keep_a_clear_outlook_that_no_longer_holds():
    headlines, setup = Headlines(), setup_of()
    shown = [headlines.of(scanned(trace(db), setup=setup), live=True).colour for db in (45, 45.5, 10)]
    assert [each == GREEN for each in shown] == [True, True, False]
