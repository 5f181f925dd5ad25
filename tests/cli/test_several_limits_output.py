"""Several limits, a margin and an excluded band in the terminal, the JSON and the CSV."""

import csv
import json

import pytest

from fieldsweep import cli

BOTH = ["--limit", "fcc-15.109-b", "--limit", "cispr-32-b", "--exclude", "430-440MHz"]


@pytest.fixture
def trace(tmp_path):
    """A radio at 434 MHz, and 38 dBµV/m at 150 MHz: 5.5 dB under class B, and 2 dB under CISPR 32."""
    rows = "".join(f"{mhz / 2},{({300: 38, 868: 80}).get(mhz, 5)}\n" for mhz in range(60, 2001))
    (tmp_path / "radio.csv").write_text(f"Frequency (MHz),Level (dBuV/m)\n{rows}")
    return str(tmp_path / "radio.csv")


def test_each_limit_has_its_own_verdict_in_the_json_and_the_csv(trace, tmp_path, capsys):
    export = str(tmp_path / "out.csv")
    assert cli.run(["convert", trace, *BOTH, "--margin", "3dB", "--json", "--csv", export]) == 3
    data = json.loads(capsys.readouterr().out)
    assert [(each["verdict"], round(each["margin_db"], 1)) for each in data["limits"]] == [
        ("pass", 5.5),
        ("inconclusive", 2.0),
    ]
    assert [each["code"] for each in data["reasons"]] == ["margin"]
    assert data["setup"]["excluded_hz"] == [[430e6, 440e6]]
    with open(export, encoding="utf-8") as file:  # noqa: PTH123
        rows = {row["frequency_hz"]: row for row in csv.DictReader(file)}
    assert (rows["434000000"]["excluded"], rows["434000000"]["limit"]) == ("yes", "")
    assert float(rows["150000000"]["margin_db 1 (fcc-15.109-b)"]) == pytest.approx(5.52, abs=0.01)
    assert cli.run(["convert", export, *BOTH, "--margin", "3dB"]) == 3
    assert cli.run(["convert", export, *BOTH]) == 0  # the margin belongs to the setup


@pytest.mark.parametrize("command", ["convert", "compare"])
def test_the_terminal_names_each_limit_and_what_is_excluded(command, trace, capsys):
    assert cli.run([command, *[trace] * (1 + (command == "compare")), *BOTH]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "fcc-15.109-b: PASS, margin +5.5 dB" in said
    assert "cispr-32-b: PASS, margin +2.0 dB" in said
    assert "Excluded: 430 MHz to 440 MHz" in said
