from pathlib import Path

import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.diagnostics.selftest import restore_step, self_test
from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder, replay
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.transport.traffic import Traffic
from fieldsweep_sim import MODELS
from tests.drivers.bench import DRIVERS, restorable, simulator
from tests.drivers.firmware import Firmware

KEPT = sorted(Path(__file__).with_name("transcripts").glob("*.txt"))


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_every_kept_transcript_still_passes(path):
    assert [step for step in replay(path) if not step.ok] == []


@pytest.mark.parametrize("model", MODELS)
def test_a_self_test_is_harmless_and_replays_to_the_same_results(model, tmp_path):
    recorder, path = TranscriptRecorder(), tmp_path / "report.txt"
    driver = "hp" if DRIVERS[model] == "hp" else None  # finding one takes a query that it does not know
    with simulator(model) as sim:
        sim.leave(sim.left_states[0])
        found = restorable(sim)
        with open_analyzer(sim.resource, driver, on_traffic=recorder) as analyzer:
            steps = self_test(analyzer)
        assert (restorable(sim), sim.rejected) == (found, [])
    assert [step for step in steps if not step.ok] == []
    serial = analyzer.identity.serial
    path.write_text(recorder.text([f"Serial number {serial}"], driver), encoding="utf-8")
    assert not serial or serial not in path.read_text(encoding="utf-8")
    assert replay(path) == [*steps, restore_step(analyzer)]
    assert restore_step(analyzer).ok


def test_serial_numbers_are_masked_even_if_nothing_could_be_opened():
    recorder = TranscriptRecorder()
    recorder(Traffic(5.0, "sent", b"*IDN?\n"))
    recorder(Traffic(5.25, "received", b"Acme, SA1, 42, 1.42\n"))
    assert recorder.text("At USB0::0x1AB1::0x0960::DSA8A1946::INSTR\n0.1 > *RST").splitlines() == [
        "Fieldsweep transcript 1",
        "# At USB0::0x1AB1::0x0960::XXXXXXXXX::INSTR",
        "# 0.1 > *RST",
        r"0.000 > *IDN?\n",
        r"0.250 < Acme, SA1, XX, 1.42\n",
    ]


def test_a_query_that_the_transcript_lacks_meets_silence_and_is_named(tmp_path):
    path, text = tmp_path / "edited.txt", KEPT[0].read_text(encoding="utf-8")
    path.write_text(text.replace(":FREQ:STAR?", ":FREQ:START?"), encoding="utf-8")
    steps = replay(path)
    assert (steps[1].name, steps[1].ok) == ("sweep", False)
    assert "works, but it did not answer :FREQ:STAR?" in steps[1].detail
    assert ":FREQ:STAR?" in steps[-1].detail


@pytest.mark.parametrize(
    ("model", "lacks"),
    [("keysight-esa", {":SWE:SPAC?": "deaf", ":DET?": "late"}), ("hp", {"SER?": "late", "AMB?": "n/a"})],
)
def test_a_transcript_with_failed_queries_names_them_and_replays(model, lacks, tmp_path):
    recorder, path = TranscriptRecorder(), tmp_path / "report.txt"
    with (
        simulator(model) as sim,
        Firmware(lacks).fitted(),
        open_analyzer(sim.resource, DRIVERS[model], on_traffic=recorder) as analyzer,
    ):
        steps = self_test(analyzer)
    path.write_text(recorder.text([], DRIVERS[model]), encoding="utf-8")
    assert "SIM000" not in path.read_text(encoding="utf-8")
    assert all(query in steps[-1].detail for query in lacks)
    assert replay(path) == [*steps, restore_step(analyzer)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"Fieldsweep transcript 2\n", "does not start"),
        (b"Fieldsweep transcript 1\nhello\n", "Line 2"),
        (b"\xff", "Cannot read"),
    ],
)
def test_a_file_that_is_no_transcript(content, words, tmp_path):
    (tmp_path / "bad.txt").write_bytes(content)
    with pytest.raises(RequestError, match=words):
        replay(tmp_path / "bad.txt")
