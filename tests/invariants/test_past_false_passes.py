"""Five ways in which the release showed a pass that the measurement did not support."""

import contextlib
import json
from pathlib import Path

import pytest

import fieldsweep
from fieldsweep import cli
from fieldsweep_sim import Scene, Simulator
from tests.benchmarks.campaign import no_pauses
from tests.benchmarks.campaign_faults import STOP, Run
from tests.invariants.bench import (
    ALWAYS,
    BENCH,
    PLANS,
    QUIET,
    Plan,
    codes,
    edited_csv,
    measured,
    setup,
    sound,
)

CASES = Path(__file__).parents[3] / "shared" / "cases"
CHAIN = ["--antenna", "6dBi", "--preamp", "36dB", "--limit", "fcc-15.109-b"]
INCONCLUSIVE = 3


def shared_case(name):
    if not CASES.is_dir():
        pytest.skip("the folder of real sample files is absent")
    return CASES / name


def printed(capsys, *arguments):
    status = cli.run([*map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out or "{}")


@pytest.mark.parametrize(
    ("fault", "code"), [("overload", "overload"), ("uncal", "invalid-data"), ("no-value", "invalid-data")]
)
def test_a_fault_that_begins_during_the_burst_search(fault, code):
    result = measured("keysight", PLANS["watched"], fault, 5, ALWAYS).result
    assert result.verdict == "inconclusive"
    assert code in codes(result.reasons)


def test_ctrl_c_during_the_sweep_outside_the_span(capsys):
    def scan(run):
        with (
            Simulator("rigol", Scene("product", QUIET, BENCH), time_scale=0) as sim,
            no_pauses(),
            run.on(sim),
        ):
            span = ["--start", "150MHz", "--stop", "160MHz", "--watch", "0"]
            return printed(capsys, "scan", "--resource", sim.resource, *CHAIN, *span)

    whole = Run()
    assert scan(whole)[0] == 0
    assert whole.triggered[-1].stop_hz > 1e9
    status, data = scan(Run(STOP, len(whole.triggered) - 1))
    assert (status, data["verdict"]) == (INCONCLUSIVE, "inconclusive")
    assert "incomplete" in [reason["code"] for reason in data["reasons"]]


def test_a_part_of_the_csv_of_a_scan_that_was_stopped_after_one_polarization(tmp_path, capsys):
    first_of_second_step = len(sound("keysight", "steps").triggered) // 2
    result = measured("keysight", PLANS["steps"], STOP, first_of_second_step).result
    fieldsweep.write_csv(result, tmp_path / "scan.csv")
    parts = [[f"--start={mhz}MHz", f"--stop={mhz + 2}MHz"] for mhz in range(150, 160, 2)]
    answers = [printed(capsys, "convert", tmp_path / "scan.csv", *CHAIN, *part) for part in parts]
    assert [status for status, _ in answers] == [INCONCLUSIVE] * len(parts)
    assert all("incomplete" in [reason["code"] for reason in data["reasons"]] for _, data in answers)


def test_a_final_does_not_clear_another_emission(capsys):
    recording, notch = shared_case("verdict/mains-finals.fsw"), shared_case("verdict/notch.toml")
    status, data = printed(capsys, "convert", recording, "--limit", notch)
    assert (status, data["verdict"], data["provisional"]) == (1, "fail", True)
    assert data["peaks"][0]["frequency_hz"] == pytest.approx(3.4e6, abs=0.1e6)
    assert data["peaks"][0]["finals"] == []


def test_a_carrier_has_only_the_finals_that_were_taken_on_it(capsys):
    _, data = printed(capsys, "convert", shared_case("verdict/mains-finals.fsw"))
    carriers = [peak for peak in data["peaks"] if peak["width"] == "narrowband"]
    apart_hz = [
        abs(each["frequency_hz"] - peak["frequency_hz"]) for peak in carriers for each in peak["finals"]
    ]
    assert 0 < max(apart_hz) < 3 * 9e3


@pytest.mark.parametrize(
    "edit",
    [lambda rows: sorted(rows, key=lambda row: float(row["margin_db"])), lambda rows: rows[1:]],
    ids=["sorted", "first row deleted"],
)
def test_our_csv_keeps_the_overload_when_it_is_edited(edit, tmp_path):
    result = measured("keysight", Plan(QUIET, {}), "overload", 0, ALWAYS).result
    fieldsweep.write_csv(result, tmp_path / "scan.csv")
    reopened = fieldsweep.convert(edited_csv(tmp_path / "scan.csv", edit), setup())
    assert reopened.verdict == "inconclusive"
    assert "overload" in codes(reopened.reasons)


@pytest.mark.parametrize("name", ["export-sorted-by-margin.csv", "export-first-row-deleted.csv"])
def test_an_edited_csv_of_the_release_does_not_pass(name):
    chain = fieldsweep.load_setup(antenna="12dB/m", limit="fcc-15.109-b")
    with contextlib.suppress(fieldsweep.InputError):  # refusing it is no pass
        assert fieldsweep.convert(shared_case(f"files/{name}"), chain).verdict == "inconclusive"
