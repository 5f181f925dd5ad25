"""Outputs are checked before a measurement, and one that fails after it stops no other."""

import errno
from pathlib import Path

import pytest

from tests.making import closed_port, write

TRACE = "Frequency (MHz),Level (dBuV/m)\n100,50\n200,30\n"
ALL = "--csv a.csv --plot a.png --report a.pdf --record a.fsw"


def refuse(monkeypatch, method, refused):
    """As root, permissions refuse nothing."""
    real = getattr(Path, method)

    def guarded(path, *arguments, **keywords):
        if refused(path, *arguments):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, guarded)


@pytest.mark.parametrize(
    "command",
    [
        *(f"scan --setup demo-prescan {each}" for each in ("--csv", "--plot", "--report", "--record")),
        *(f"leak --setup demo-leakage --preset air-121 {each}" for each in ("--csv", "--record", "--log")),
        "doctor --transcript",
    ],
)
def test_a_folder_that_takes_no_file_is_found_before_connecting(fieldsweep, monkeypatch, tmp_path, command):
    (tmp_path / "locked").mkdir()
    refuse(monkeypatch, "write_bytes", lambda path, *_: path.parent.name == "locked")
    name = "locked/out" + {"--plot": ".png", "--report": ".pdf"}.get(command.split()[-1], ".csv")
    fieldsweep(command, name, "--resource", closed_port()).refused(2, "Permission denied")


def test_a_file_that_is_held_open_or_misnamed_is_found_before_connecting(fieldsweep, monkeypatch, tmp_path):
    write(tmp_path / "open.csv", "kept")
    refuse(monkeypatch, "open", lambda path, mode="r", *_: mode == "r+b" and path.name == "open.csv")
    scan = f"scan --setup demo-prescan --resource {closed_port()} --force --csv"
    fieldsweep(scan, "open.csv").refused(2, "Close any program")
    fieldsweep(scan, "x" * 300).refused(2, "Cannot write")
    assert [(each.name, each.stat().st_size) for each in tmp_path.glob("*.*")] == [("open.csv", 4)]


@pytest.mark.parametrize(
    ("command", "failing"),
    [
        ("convert trace.csv --limit fcc-15.109-b --notes hot", {"a.csv", "a.fsw"}),
        ("convert trace.csv --limit fcc-15.109-b", {"a.png"}),
        ("leak --resource sim:leakage", {"a.csv", "a.png"}),
    ],
)
def test_what_fails_at_the_end_stops_nothing_else(fieldsweep, monkeypatch, tmp_path, command, failing):
    write(tmp_path / "trace.csv", TRACE)
    refuse(monkeypatch, "replace", lambda _, target: Path(target).name in failing)
    ran = fieldsweep(f"{command} {ALL} --json")
    assert (ran.status, ran.json["verdict"]) == (2, "fail")
    assert {each.name for each in tmp_path.glob("a.*")} == {"a.csv", "a.png", "a.pdf", "a.fsw"} - failing
    assert {line.split("'")[1] for line in ran.err.splitlines()} == failing
