"""Runs side by side, on the command line and from Python. With the antenna 0dB/m, dBµV is the field."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fieldsweep
from fieldsweep import cli
from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.readings.run_list import Run, RunKind, RunList
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep, Task, TaskKind
from fieldsweep.engine.verdict.peak_list import with_changes
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from fieldsweep.measure.saved import read_saved
from tests.files.test_recording import VERSION_1
from tests.making import codes, floor_with, write

CHAIN = ["--antenna", "0dB/m", "--limit", "fcc-15.109-b"]
LIMIT_480 = 20 * np.log10(200)


def setup(antenna="0dB/m"):
    return fieldsweep.load_setup(antenna=antenna, limit="fcc-15.109-b")


def trace(path, signals, start=30, stop=1000, unit="dBuV"):
    rows = "".join(f"{mhz / 2},{signals.get(mhz / 2, 10)}\n" for mhz in range(2 * start, 2 * stop + 1))
    return write(path, f"Frequency (MHz),Level ({unit})\n{rows}")


def recording(path, *steps, antenna="0dB/m", **more):
    save_project(path, Project(Scan(steps, **more), snapshot(setup(antenna))))
    return path


def step(signals, **position):
    return ScanStep(floor_with(signals, time_s=1e9), ScanPosition(**position))


@pytest.fixture
def fixes(tmp_path):
    levels = {"bare": {125: 50, 480: 44}, "ferrite": {125: 45, 480: 47}, "shield": {125: 39.5}}
    return [trace(tmp_path / f"{name}.csv", signals) for name, signals in levels.items()]


@pytest.fixture
def compare(capsys):
    def run(*arguments):
        status = cli.run(["compare", *map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else err

    return run


def test_each_emission_is_followed_and_the_last_run_decides(fixes, compare):
    status, found = compare(*fixes, *CHAIN)
    verdicts = [(run["name"], run["verdict"]) for run in found["runs"]]
    assert (status, found["verdict"]) == (0, "pass")
    assert verdicts == [("bare", "fail"), ("ferrite", "fail"), ("shield", "pass")]
    assert [each["frequency_hz"] for each in found["emissions"]] == [125e6, 480e6]
    assert found["emissions"][0]["levels"] == pytest.approx([50, 45, 39.5], abs=0.01)
    assert found["emissions"][1]["levels"] == pytest.approx([44, 47, 10], abs=0.01)
    assert found["emissions"][1]["margins_db"] == pytest.approx(LIMIT_480 - np.array([44, 47, 10]), abs=0.03)
    assert found["peaks"][0]["change_db"] == pytest.approx(-10.5)
    assert compare(*fixes[::-1], *CHAIN)[0] == 1
    assert compare(*fixes, *CHAIN, "--baseline", "ferrite")[1]["peaks"][0]["change_db"] == pytest.approx(-5.5)


def test_the_terminal_and_every_output(fixes, tmp_path, capsys):
    files = {
        flag: tmp_path / f"out.{end}"
        for flag, end in (("csv", "csv"), ("plot", "png"), ("report", "pdf"), ("record", "fsw"))
    }
    outputs = [each for flag, path in files.items() for each in (f"--{flag}", str(path))]
    assert cli.run(["compare", *map(str, fixes), *CHAIN, *outputs]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert ["125", "MHz", "−6.5", "−1.5", "+4.0"] in [line.split() for line in lines]
    assert lines[-1].startswith("PASS")
    assert all(path.stat().st_size for path in files.values())
    rows = csv.DictReader(files["csv"].read_text(encoding="utf-8").splitlines())
    row = next(row for row in rows if row["frequency_hz"] == "125000000")
    assert [float(row[key]) for key in ("level", "level 1 (bare)")] == pytest.approx([39.5, 50], abs=0.01)
    assert fieldsweep.convert(files["csv"], setup()).peaks[0].level == pytest.approx(39.5, abs=0.01)
    again = fieldsweep.compare([files["record"]])
    assert [run.name for run in again.runs] == ["bare", "ferrite", "shield"]
    assert again.emissions[0].levels == pytest.approx((50, 45, 39.5), abs=0.01)
    assert fieldsweep.convert(files["record"], series="ferrite").verdict == "fail"


def test_a_labs_trace_and_table_get_no_antenna_and_say_nothing_beyond_their_points(fixes, tmp_path):
    lab = trace(tmp_path / "lab.csv", {125: 52}, stop=300, unit="dBuV/m")
    finals = write(tmp_path / "finals.csv", "Frequency (MHz),QuasiPeak (dBuV/m)\n125.03,51\n700,41\n")
    found = fieldsweep.compare([fixes[0], lab, finals], setup("2dB/m"), record=tmp_path / "all.fsw")
    levels = {round(each.frequency_hz / 1e6): each.levels for each in found.emissions}
    assert levels[125] == pytest.approx((52, 52, 51), abs=0.01)
    assert levels[480] == (pytest.approx(46, abs=0.01), None, None)
    assert levels[700] == (pytest.approx(12, abs=0.01), None, 41)
    assert fieldsweep.convert(tmp_path / "all.fsw").worst.level == 51


def test_steps_can_be_shown_apart(tmp_path, capsys):
    steps = step({125: 40}, polarization="horizontal"), step({125: 47}, polarization="vertical")
    path = recording(tmp_path / "a.fsw", *steps)
    readings = fieldsweep.compare([path]).emissions[0].step_readings[0]
    assert [each.level for each in readings] == pytest.approx([40, 47], abs=0.01)
    assert cli.run(["compare", str(path), "--steps-apart"]) == 1
    out = capsys.readouterr().out
    assert "a, vertical" in out
    assert ["125", "MHz", "+3.5", "−3.5"] in [line.split() for line in out.splitlines()]


def test_a_recording_keeps_its_own_setup_and_says_so(tmp_path, compare):
    paths = [recording(tmp_path / f"{db}.fsw", step({125: 35}), antenna=f"{db}dB/m") for db in (10, 0)]
    found = compare(*paths)[1]
    assert found["emissions"][0]["levels"] == pytest.approx([45, 35], abs=0.01)
    assert "differs from the last run: chain" in found["runs"][0]["caveats"][0]
    found = compare(*paths, "--antenna", "0dB/m")[1]
    assert found["emissions"][0]["levels"] == pytest.approx([35, 35], abs=0.01)
    assert ["other-setup" in codes(run["warnings"]) for run in found["runs"]] == [True, False]


def test_an_unfinished_last_run_is_no_pass(tmp_path, fixes, compare):
    left = (Task(TaskKind.SWEEPS, ScanPosition(polarization="vertical")),)
    status, found = compare(fixes[2], recording(tmp_path / "a.fsw", step({}), remaining=left))
    assert (status, [run["verdict"] for run in found["runs"]]) == (3, ["pass", "inconclusive"])


def test_a_project_of_an_ambient_alone_is_no_pass(tmp_path):
    runs = RunList().added(Run("Ambient", Scan((step({}),)), RunKind.AMBIENT), "ambient")
    save_project(tmp_path / "a.fsw", Project(Scan((), live=True), snapshot(setup()), runs=runs))
    assert fieldsweep.convert(tmp_path / "a.fsw").verdict != "pass"
    assert fieldsweep.compare([tmp_path / "a.fsw"]).verdict is None


def test_columns_are_chosen_for_a_labs_table_beside_a_recording(tmp_path):
    table = write(tmp_path / "lab.csv", "No,f,QP\n1,125,51\n2,700,41\n")
    paths = [table, recording(tmp_path / "a.fsw", step({125: 47}))]
    found = fieldsweep.compare(paths, columns="frequency=2:MHz,level=3:dBuV/m")
    assert found.emissions[0].levels == pytest.approx((51, 47), abs=0.01)


def test_a_trace_that_only_touches_the_rules_range_is_no_pass(tmp_path):
    result = fieldsweep.convert(trace(tmp_path / "low.csv", {}, start=1, stop=30), setup())
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["uncovered"])


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [trace(tmp_path / day / "scan.csv", {125: 50}) for day in ("monday", "friday")]
    assert [run.name for run in fieldsweep.compare(paths, setup()).runs] == ["monday/scan", "friday/scan"]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--baseline", "9"], "from 1 to 3"),
        (["--name", "a"], "one name for each"),
        (["--csv", 0], "named twice"),
    ],
)
def test_bad_input_says_what_to_do(fixes, compare, options, says):
    status, error = compare(*fixes, *CHAIN, *(fixes[0] if each == 0 else each for each in options))
    assert (status, says in error) == (2, True)


def test_runs_in_different_units_are_refused(fixes, tmp_path):
    with pytest.raises(fieldsweep.InputError, match="cannot be compared"):
        fieldsweep.compare([fixes[0], trace(tmp_path / "lab.csv", {}, unit="dBuV/m")])


def test_a_recording_of_the_release_opens_as_runs_and_saves_with_none_doubled(tmp_path):
    project = read_saved(shutil.copy(VERSION_1, tmp_path / "old.fsw"))
    runs = project.run_list("old")
    assert [run.name for run in runs] == ["First try", "Ambient", "Before", "old"]
    assert (runs.ambient, runs.baseline, runs.shown) == (2, 3, 4)
    notes = replace(project.annotations, frozen=())
    save_project(tmp_path / "new.fsw", Project(runs.completed(runs.get(4)), project.setup, notes, runs))
    assert [run.name for run in read_saved(tmp_path / "new.fsw").run_list("new")] == [
        run.name for run in runs
    ]
    assert fieldsweep.convert(tmp_path / "new.fsw").peaks == fieldsweep.convert(tmp_path / "old.fsw").peaks


def test_a_last_run_that_leaves_out_earlier_fails_says_so(fixes, tmp_path, compare, capsys):
    narrow = trace(tmp_path / "narrow.csv", {}, start=140, stop=160)
    status, found = compare(fixes[0], narrow, *CHAIN)
    [message] = [each["message"] for each in found["warnings"] if each["code"] == "not-covered"]
    assert (status, "125 MHz, which failed in 'bare'" in message) == (0, True)
    assert "span 30" in found["runs"][0]["caveats"][0]
    cli.run(["compare", str(fixes[0]), str(narrow), *CHAIN])
    out = capsys.readouterr().out
    assert out.splitlines()[-2] == f"Caution: {message}"
    assert all(each in " ".join(out.split()) for each in ("A dash means", "Limit: fcc-15.109-b"))
    mended_since = compare(fixes[0], fixes[2], narrow, *CHAIN)[1]
    assert "not-covered" not in codes(mended_since["warnings"])


def test_any_rows_of_an_ambients_csv_are_an_ambient_and_never_the_last_run(fixes, tmp_path, compare):
    room = tmp_path / "room.csv"
    fieldsweep.write_csv(fieldsweep.convert(fixes[2], setup(), as_ambient=True), room)
    heading, *rows = room.read_text(encoding="utf-8").splitlines()
    write(room, "\n".join([heading, *rows[500:900]]))
    assert fieldsweep.convert(room, setup()).is_ambient
    status, found = compare(fixes[0], room, *CHAIN)
    assert (status, [run["verdict"] for run in found["runs"]]) == (1, ["fail", None])


def test_a_run_that_was_declared_an_ambient_stays_one(fixes, tmp_path):
    first, second = (Run(name, Scan((step({}),))) for name in "ab")
    runs = RunList().added(first, "ambient").added(second, "ambient")
    assert [runs.is_ambient(run) for run in runs] == [True, True]
    taken_back = runs.using_ambient(1).using_ambient(None)
    assert [taken_back.is_ambient(run) for run in taken_back] == [False, True]
    for paths, verdict in ((fixes[2:], None), (fixes, "fail")):
        fieldsweep.compare(paths, setup(), record=tmp_path / "a.fsw")
        fieldsweep.convert(tmp_path / "a.fsw", as_ambient=True, record=tmp_path / "b.fsw")
        assert fieldsweep.compare([tmp_path / "b.fsw"]).verdict == verdict


def test_a_project_that_judges_a_run_by_another_limit_says_so(tmp_path, compare):
    class_a = snapshot(fieldsweep.load_setup(antenna="0dB/m", limit="fcc-15.109-a"))
    save_project(tmp_path / "b.fsw", Project(Scan((step({125: 47}),)), class_a))
    paths = recording(tmp_path / "a.fsw", step({125: 47})), tmp_path / "b.fsw"
    found = compare(*paths, "--record", tmp_path / "p.fsw")[1]
    [message] = [each["message"] for each in found["warnings"] if each["code"] == "judged-again"]
    assert "'a' reads PASS by fcc-15.109-a, not FAIL by fcc-15.109-b" in message
    assert "FAIL by fcc-15.109-b" in fieldsweep.compare([tmp_path / "p.fsw"]).runs[0].run.note


def test_a_run_that_the_setup_does_not_reach_has_no_margin_and_is_no_ambient(tmp_path):
    low = trace(tmp_path / "low.csv", {}, start=1, stop=30)
    assert fieldsweep.compare([low], setup()).runs[0].margin_db is None
    lower = trace(tmp_path / "lower.csv", {}, start=1, stop=20)
    assert cli.run(["convert", str(lower), "--antenna", "typical-bilog", "--as-ambient"]) == 3


def test_a_scan_is_held_against_its_ambient(fixes, tmp_path):
    def warned(scan, ambient):
        return {
            each.code: each.message for each in fieldsweep.convert(scan, setup(), ambient=ambient).warnings
        }

    quiet = trace(tmp_path / "quiet.csv", {})
    assert not {"only-ambient", "ambient-higher"} & warned(fixes[0], quiet).keys()
    found = warned(quiet, fixes[0])
    assert "Is the product on?" in found["only-ambient"]
    assert "more than 10 dB above" in found["ambient-higher"]
    over, close = found["low-headroom"].split("within 6 dB")
    assert ("are over the limit" in over, "480" in over, "480" in close) == (True, False, True)


def test_a_burst_that_the_baseline_may_have_missed_has_no_change():
    now, before = floor_with({125: 36}), floor_with({})
    for steadiness, change_db in (("steady", 26), ("intermittent", None)):
        peak = Peak(125e6, 36, None, None, "narrowband", steadiness)
        assert with_changes([peak], now, before, np.full(19401, 10.0), [])[0].change_db == change_db
