"""Exploring, against products whose strongest position is known."""

import itertools
import threading
from dataclasses import replace

import pytest

import fieldsweep
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.errors import InputError
from fieldsweep.report.data import as_json
from fieldsweep.report.positions import position_curves
from fieldsweep.report.scales import Scale
from fieldsweep_sim import Bench, Pattern, Scene, SimulatedSite, Simulator
from tests.making import codes
from tests.measure.scenes import LIMIT_DB, carrier, pulses

SETUP = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-b")
SPAN = {"start": 280e6, "stop": 320e6, "watch": 0}
# 3 dB over the limit when vertical and at 90°. As the scan finds it, it is 10 dB weaker.
ASIDE = {"horizontal_db": 6, "azimuth_deg": 90, "back_db": 8}
AIMED = carrier(300, LIMIT_DB + 3, **ASIDE)


class Operator:
    """Does what the prompts say. While turning the product, one step for each round of live levels."""

    def __init__(self, sim, step_deg=15, stop_at=None):
        self.sim, self.step_deg, self.stop_at = sim, step_deg, stop_at
        self.asked, self.levels, self._shown = [], "", threading.Semaphore(0)

    def show(self, progress):
        if "maximum" in progress.task and progress.task is not self.levels:
            self.levels = progress.task
            self._shown.release()

    def _look_at(self, angle_deg):
        self.sim.switch("turntable", angle_deg)
        while self._shown.acquire(blocking=False):
            pass
        for _ in range(2):  # the first round may have begun before the move
            assert self._shown.acquire(timeout=20)
        words = self.levels.split()
        return float(words[2]), float(words[5])

    def ask(self, words):
        self.asked.append(words)
        if self.stop_at and self.stop_at in words:
            raise KeyboardInterrupt
        if "once round" in words:
            for angle_deg in range(0, 360, self.step_deg) if self.step_deg else ():
                self._look_at(angle_deg)
        elif "at its maximum" in words:
            for angle_deg in range(0, 360, self.step_deg) if self.step_deg else ():
                now, maximum = self._look_at(angle_deg)
                if now > maximum - 0.3:
                    break
        for before, word in itertools.pairwise(words.replace(",", "").rstrip(".").split()):
            if word in ("horizontal", "vertical"):
                self.sim.switch("polarization", word)
            elif word == "m" or word.endswith("°"):
                self.sim.switch(*(("height", before) if word == "m" else ("turntable", word[:-1])))


def explored(*sources, site=None, step_deg=30, stop_at=None, prepare=None, **options):
    scene = Scene("room", sources, Bench(6, preamp_gain_db=20), site=site or SimulatedSite())
    with Simulator("keysight", scene, time_scale=0) as sim:
        operator = Operator(sim, step_deg, stop_at)

        def ask(words):
            if prepare and "Exploring, step 2" in words:
                prepare(sim)
            operator.ask(words)

        options = SPAN | {"explore": 2, "explore_heights": "1m"} | options
        return fieldsweep.scan(
            sim.resource, SETUP, ask=ask, progress=operator.show, **options
        ), operator.asked


@pytest.fixture(scope="module")
def by_steps(tmp_path_factory):
    file = tmp_path_factory.mktemp("explored") / "scan.fsw"
    other = carrier(290, 35, vertical_db=4, azimuth_deg=180, back_db=6)
    return *explored(AIMED, other, carrier(310, 25), explore_turns=4, record=file), file


def test_exploring_turns_a_pass_into_a_certain_fail_at_the_best_position(by_steps):
    result, asked, _ = by_steps
    assert (result.step_results[0].verdict, result.verdict, result.provisional) == ("pass", "fail", False)
    first, second, third = as_json(result, 3)["peaks"]
    assert (first["step"], second["step"], third["step"]) == (
        "vertical, 1 m high, 90°",
        "horizontal, 1 m high, 180°",
        None,
    )
    assert [each["finals"][0]["level"] for each in (first, second)] == pytest.approx([49.0, 35], abs=0.5)
    assert (first["best_position"]["polarization"], first["best_position"]["angle_deg"]) == ("vertical", 90)
    assert (len(first["positions"]), len(third["positions"])) == (9, 1)
    assert len(asked) == 8 + 2


def test_the_polar_plot_has_the_pattern(by_steps):
    result = by_steps[0]
    curves = position_curves(result, result.peaks[0], Scale.DECIBELS)
    assert curves.levels_db["vertical"] == pytest.approx({0: 45, 90: 49, 180: 45, 270: 41}, abs=0.5)
    assert curves.levels_db["horizontal"][90] == pytest.approx(43, abs=0.5)


def test_what_exploring_found_survives_a_recording_narrowing_and_a_csv(by_steps, tmp_path):
    result, _, file = by_steps
    fieldsweep.write_csv(result, tmp_path / "scan.csv")
    assert as_json(fieldsweep.convert(file), 3)["peaks"] == as_json(result, 3)["peaks"]
    assert fieldsweep.convert(file, start="299.9MHz", stop="305MHz").verdict == "fail"
    assert fieldsweep.convert(tmp_path / "scan.csv", SETUP).verdict == "fail"
    assert fieldsweep.convert(file, start="285MHz", stop="295MHz").verdict == "pass"


def test_a_turn_by_hand_holds_the_maximum_and_the_final_is_taken_there():
    result, asked = explored(AIMED)
    peak = result.peaks[0]
    assert (result.verdict, result.provisional, peak.step) == (
        "fail",
        False,
        "vertical, 1 m high, turned by hand",
    )
    assert peak.finals[0].level == pytest.approx(49, abs=0.5)
    assert ScanPosition.labelled(peak.step) == ScanPosition(False, "vertical", None, None, 1, turned=True)
    assert sum("once round" in each for each in asked) == 2


def test_the_noise_of_a_long_hold_makes_no_new_rows():
    result, _ = explored(carrier(300, 32), step_deg=10)
    assert [peak.width for peak in result.peaks if peak.width != "noise"] == ["narrowband"]


def test_a_turn_that_ends_at_once_counts_as_one_angle():
    result, _ = explored(carrier(300, 30), step_deg=0)
    assert "not-explored" in codes(result.warnings)
    assert not result.evidence[-1].step.position.turned


def test_the_height_of_the_maximum_is_found_over_a_ground_plane():
    """At 600 MHz a horizontal source 0.8 m high reads 15.56 dB low at 1 m, and 4.82 dB high at its best."""
    source, metal = carrier(600, 44, pattern=Pattern()), SimulatedSite(floor_reflection=1)
    options = {"start": 590e6, "stop": 610e6, "explore_heights": None, "explore_turns": 2}
    result, _ = explored(source, site=metal, **options)
    assert result.step_results[0].peaks[0].level == pytest.approx(44 - 15.56, abs=2.5)  # near the noise
    assert (result.verdict, result.peaks[0].level) == ("fail", pytest.approx(44 + 4.82, abs=0.5))


def test_pulses_over_the_limit_in_peak_are_cleared_in_both_polarizations():
    source = replace(pulses(300, LIMIT_DB + 9), azimuth_deg=180, back_db=14, horizontal_db=2)
    result, _ = explored(source, explore_turns=2, dwell="10ms")
    assert (result.verdict, result.peaks[0].finals[0].margin_db) == ("pass", pytest.approx(3, abs=0.7))


@pytest.mark.parametrize("stop_at", ["Exploring, step 1", "Exploring, step 3", "Final 1"])
def test_stopped_exploring_is_incomplete(stop_at, tmp_path):
    result, _ = explored(carrier(300, 30), explore_turns=2, stop_at=stop_at, record=tmp_path / "scan.fsw")
    for each in (result, fieldsweep.convert(tmp_path / "scan.fsw")):
        assert (each.verdict, codes(each.reasons)) == ("inconclusive", ["incomplete"])


def test_a_fail_found_before_the_stop_stands():
    assert explored(AIMED, explore_turns=4, stop_at="step 8")[0].verdict == "fail"


def test_an_overload_while_exploring_withholds_the_pass():
    result, _ = explored(carrier(300, 30), explore_turns=2, prepare=lambda sim: sim.inject("overload"))
    assert (result.verdict, set(codes(result.reasons))) == ("inconclusive", {"overload"})


def test_only_explored_emissions_lose_their_shortfall_in_the_outlook():
    sources = carrier(300, 40), carrier(290, 39)
    options = {"explore_heights": None, "explore_turns": 8}
    one, both = (explored(*sources, explore=count, **options)[0].outlook for count in (1, 2))
    assert (round(one.frequency_hz / 1e6), "polarization" in one.unexplored_db) == (290, True)
    assert both.least_margin_db > one.least_margin_db + 3


def test_positions_that_the_scan_had_are_not_visited_again():
    options = {"polarizations": True, "turns": 4, "heights": "1m,2m", "explore_heights": None}
    result, asked = explored(AIMED, **options)
    assert not any("Exploring" in each for each in asked)
    assert (result.verdict, result.provisional) == ("fail", False)


@pytest.mark.parametrize(
    "options",
    [
        {"explore": -1},
        {"explore_turns": 8},
        {"explore": 1, "explore_turns": 0},
        {"explore": 1, "as_ambient": True},
    ],
)
def test_bad_options_are_refused_before_connecting(options):
    with pytest.raises(InputError):
        fieldsweep.scan("sim", SETUP, **SPAN, **options)


def test_a_conducted_scan_cannot_be_explored():
    with pytest.raises(InputError, match="radiated"):
        fieldsweep.scan("sim", fieldsweep.load_setup("demo-conducted"), explore=1)
