from pathlib import Path

import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.diagnostics.selftest import restore_step, self_test
from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder, replay
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.transport.traffic import Traffic
from fieldsweep_sim import MODELS
from tests.drivers.bench import DRIVERS, simulator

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
        found = sim.state()
        with open_analyzer(sim.resource, driver, on_traffic=recorder) as analyzer:
            steps = self_test(analyzer)
        assert (sim.state(), sim.rejected) == (found, [])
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


def test_a_replay_fails_when_the_driver_asks_what_the_analyzer_never_answered(tmp_path):
    path = tmp_path / "edited.txt"
    path.write_text(KEPT[0].read_text(encoding="utf-8").replace(":UNIT:POW?", ":UNIT?"), encoding="utf-8")
    name, ok, detail = replay(path)[1]
    assert (name, ok) == ("sweep", False)
    assert ":UNIT:POW?, which the transcript lacks" in detail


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
