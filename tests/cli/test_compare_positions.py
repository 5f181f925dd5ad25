"""A fail is not mended by measuring somewhere else. With 0dB/m, the limit at 480 MHz is 46 dBµV."""

import pytest

import fieldsweep
from fieldsweep.report import run_tables, words
from tests.cli.test_compare import recording, setup, step
from tests.making import codes, write
from tests.measure.scenes import LIMIT_DB, carrier, scan

H, V = {"polarization": "horizontal"}, {"polarization": "vertical"}


def compared(folder, *runs):
    return fieldsweep.compare([recording(folder / f"{at}.fsw", *steps) for at, steps in enumerate(runs)])


@pytest.mark.parametrize(
    ("failing", "other", "named"),
    [
        (V, H, "vertical"),
        (V, {}, "vertical"),
        ({"height_m": 2}, {"height_m": 1}, "2 m high"),
        ({"angle_deg": 90}, {"angle_deg": 0}, "90°"),
        ({"turned": True}, {"angle_deg": 0}, "turned by hand"),
        ({"line": "neutral"}, {"line": "line"}, "neutral"),
    ],
)
def test_a_last_run_must_repeat_the_position_that_failed(failing, other, named, tmp_path):
    first = [step({480: 30}, **other), step({480: 49}, **failing)]
    comparison = compared(tmp_path, first, first[:1])
    assert comparison.result.cautions == [
        f"This verdict does not cover 480 MHz ({named}), which failed in '0'. Measure there too."
    ]
    assert run_tables.verdict_word(comparison.last) == "PASS?"
    assert not compared(tmp_path, first, [step({480: 30}, **failing)]).result.cautions
    assert not compared(tmp_path, first, [step({480: 30}, **failing)], first[:1]).result.cautions


def test_every_position_that_failed_counts_and_not_only_the_worst(tmp_path):
    comparison = compared(tmp_path, [step({480: 48}, **H), step({480: 52}, **V)], [step({480: 30}, **V)])
    assert "(horizontal)" in comparison.result.cautions[0]
    assert "before-differs" in codes(comparison.result.warnings)
    assert "horizontal and vertical" in run_tables.caveats(comparison)[0]


def test_a_scan_with_a_before_says_so_too_and_so_does_its_recording(tmp_path):
    before = recording(tmp_path / "before.fsw", step({300: LIMIT_DB + 30}, **V))
    result = scan(carrier(300, 30), before=before, record=tmp_path / "after.fsw", watch=0)
    for each in (result, fieldsweep.convert(tmp_path / "after.fsw")):
        assert (each.verdict, len(each.cautions)) == ("pass", 1)
        assert "300 MHz (vertical)" in each.cautions[0]


@pytest.mark.parametrize("was_seen", [False, True])
def test_a_labs_fail_that_the_bench_never_saw(was_seen, tmp_path):
    lab = write(tmp_path / "lab.csv", "Frequency (MHz),QP (dBuV/m)\n200,42.1\n400,53.1\n")
    before = recording(tmp_path / "before.fsw", step({200: 42} | ({400: 50} if was_seen else {})))
    after = recording(tmp_path / "after.fsw", step({200: 30}))
    cautions = fieldsweep.compare([lab, before, after], setup()).result.cautions
    assert ["None of your scans shows 400 MHz" in each for each in cautions] == [True] * (not was_seen)


def test_many_steps_are_summed_up(tmp_path):
    steps = [step({}, **way, height_m=m, angle_deg=a) for way in (H, V) for m in (1, 1.5) for a in (0, 180)]
    result = fieldsweep.convert(recording(tmp_path / "a.fsw", *steps))
    assert (
        words.steps_in_short(result) == "8 steps: horizontal and vertical × 2 heights (1, 1.5 m) × 2 angles"
    )
