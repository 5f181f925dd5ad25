"""Every kind of file is written and read again, whatever its folder is called."""

import os
import tempfile
from pathlib import Path

import pytest

from fieldsweep.files.settings.remembered_columns import recall, remember
from tests.making import write

TRACE = "Frequency (MHz),Level (dBuV/m)\n100,50\n200,30\n"
NAME = "Prüfung 測定 #1 (100%)"


@pytest.fixture(params=["disk", "share"])
def folder(request, tmp_path):
    if request.param == "disk":
        place = tmp_path
    elif not (place := os.environ.get("FIELDSWEEP_TEST_SHARE")):
        pytest.skip(r"FIELDSWEEP_TEST_SHARE names no \\server\share to write to")
    with tempfile.TemporaryDirectory(prefix=NAME, dir=place) as name:
        yield Path(name)  # Windows also refuses to remove it if a file was left open


def test_every_output_and_the_recording_read_again(fieldsweep, folder):
    trace = write(folder / f"{NAME} trace.csv", TRACE)
    endings = {"csv": "csv", "plot": "png", "report": "pdf", "record": "fsw"}
    paths = {option: folder / f"{NAME}.{ending}" for option, ending in endings.items()}
    options = [f"--{option}={path}" for option, path in paths.items()]
    ran = fieldsweep("convert --limit fcc-15.109-b --notes Größe", trace, *options)
    assert (ran.status, ran.err) == (1, "")
    assert [path.read_bytes()[:4] for path in paths.values()] == [b"freq", b"\x89PNG", b"%PDF", b"SQLi"]
    assert fieldsweep("convert --json", paths["record"]).json["verdict"] == "fail"
    assert set(folder.iterdir()) == {trace, *paths.values()}


def test_a_leak_log(fieldsweep, folder):
    log, sheet = folder / f"{NAME}.leaks", folder / f"{NAME}.csv"
    assert fieldsweep("leak-log add --level=120 --address=Straße", log).status == 0
    assert fieldsweep("leak-log export", log, sheet).status == 0
    assert "Straße" in sheet.read_text(encoding="utf-8")


def test_the_users_own_folder(fieldsweep, folder, monkeypatch):
    monkeypatch.setenv("FIELDSWEEP_HOME", str(folder))
    table = write(folder / f"{NAME}.csv", "Frequency (MHz),AF (dB/m)\n30,18\n1000,24\n")
    assert fieldsweep("profiles import --kind antenna --name mine", table).status == 0
    assert "mine" in fieldsweep("profiles list").out
    remember("trace", "layout", "1,2")
    assert recall("trace", "layout") == "1,2"
