"""The list of runs in the window: showing, overlaying, and losing none."""

import os
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMessageBox

import fieldsweep
from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.recording.reader import Recording
from fieldsweep.gui.spectrum.run_dialog import RunDialog
from tests.cli.test_compare import recording, step, trace
from tests.files.test_recording import VERSION_1
from tests.making import write
from tests.puppet import perform


@pytest.fixture
def reader(opens, tmp_path):
    """With two saved traces in the list, the second of them shown."""
    user = opens()
    user.types(user.panel.antenna, "0 dB/m")
    for name, level in (("bare", 50), ("shield", 39)):
        opened(user, trace(tmp_path / f"{name}.csv", {125: level}))
    return user


def opened(user, path):
    user.window.files.open_trace(path)
    user.settle()


def names(user):
    return [run.name for run in user.session.project.runs]


def legend(user):
    return [key.name for key in user.window.spectrum.legend.keys]


def clicks_on(user, name, tick=False):
    user.qtbot.wait(5)  # for the layout
    tree = user.window.runs_pane.tree
    box = tree.visualItemRect(user.window.runs_pane.item_of(name))
    at = QPoint(box.left() + 10, box.center().y()) if tick else box.center()
    user.qtbot.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.qtbot.wait(5)


def answers(user, text):
    next(each for each in user.dialog(QMessageBox).buttons() if each.text().replace("&", "") == text).click()
    user.settle()


def test_a_tick_overlays_a_click_shows_and_any_run_is_the_baseline(reader):
    assert (reader.result.verdict, "bare" in legend(reader)) == ("pass", False)
    clicks_on(reader, "bare", tick=True)
    assert (reader.result.verdict, legend(reader)[:2]) == ("pass", ["shield", "bare"])
    reader.window.runs_pane.buttons["Baseline"].click()
    clicks_on(reader, "bare")
    assert (reader.result.verdict, reader.result.peaks[0].change_db) == ("fail", pytest.approx(11))
    reader.window.results.tables.setCurrentWidget(reader.window.emissions)
    reader.window.emissions.copy.click()
    assert QApplication.clipboard().text().replace(",", ".").splitlines()[1] == "125 MHz\t-6.5\t4.5"


def test_no_verdict_is_listed_by_a_setup_that_cannot_be_used(reader):
    assert reader.window.runs_pane.item_of("shield").text(2) == "Pass"
    for field, text in ((reader.panel.limit, "fcc-15.107-b"), (reader.panel.limit, "no-such-limit")):
        reader.types(field, text)
        assert reader.window.runs_pane.item_of("shield").text(2) == "Not judged"


def test_no_run_goes_without_a_question(reader, tmp_path, home):
    reader.window.runs.remove.trigger()
    answers(reader, "Cancel")
    opened(reader, recording(tmp_path / "monday.fsw", step({125: 44})))
    answers(reader, "Add to the list")
    assert names(reader) == ["bare", "shield", "monday"]
    reader.window.runs.remove.trigger()
    answers(reader, "Remove")
    assert (names(reader), reader.result.verdict) == (["bare", "monday"], "fail")
    opened(reader, tmp_path / "monday.fsw")
    answers(reader, "Close the list and open")
    assert names(reader) == ["monday"]
    [kept] = home.glob("unsaved/*.fsw")
    assert [run.name for run in Recording(kept).project().runs] == ["bare", "monday"]


def test_a_labs_trace_and_table_overlay_beside_raw_runs_and_are_saved_with_them(reader, opens, tmp_path):
    reader.types(reader.panel.antenna, "2 dB/m")
    finals = write(tmp_path / "finals.csv", "Frequency (MHz),QuasiPeak (dBuV/m)\n125,51\n700,41\n")
    for path in (finals, trace(tmp_path / "lab.csv", {125: 52}, unit="dBuV/m")):
        reader.window.files.opener.add(path)
        reader.settle()
    assert {"shield", "lab", "finals: quasi-peak reading"} <= set(legend(reader))
    clicks_on(reader, "lab")
    reader.window.files.save(tmp_path / "all.fsw")
    reader.settle()
    other = opens()
    opened(other, tmp_path / "all.fsw")
    assert other.session.comparison.emissions[0].levels == pytest.approx((52, 41, 51, 52), abs=0.01)


def test_steps_are_shown_apart_and_a_run_says_when_its_setup_differs(opens, tmp_path):
    steps = step({125: 40}, line="line"), step({125: 42}, line="neutral")
    user = opens()
    opened(user, recording(tmp_path / "a.fsw", *steps))
    user.window.runs_pane.buttons["Steps"].click()
    assert legend(user)[:2] == ["a, line", "a, neutral"]
    user.types(user.panel.distance, "1 m")
    item = user.window.runs_pane.item_of("a")
    assert (item.text(2), item.child(0).text(0)) == ("Pass?", "⚠ Other setup")


def test_a_recording_of_the_release_opens_as_runs(opens, tmp_path):
    user = opens()
    opened(user, shutil.copy(VERSION_1, tmp_path / "old.fsw"))
    assert {"old", "First try", "Before", "Ambient"} <= set(legend(user))
    assert user.result.peaks[0].change_db == pytest.approx(0, abs=0.3)
    clicks_on(user, "Ambient")
    user.sees("AMBIENT")
    assert user.result.verdict is None


def test_frozen_traces_are_runs_and_only_the_last_scan_takes_finals(user):
    user.window.runs.freeze_named.trigger()
    dialog = user.dialog(RunDialog)
    dialog.name.setText("Lid & cable")
    dialog.accept()
    assert "Lid & cable" in legend(user)
    clicks_on(user, "Lid & cable")
    user.until(lambda: not user.session.status.running)
    assert (user.result.verdict, user.window.scan.remeasure.isEnabled()) == ("fail", False)
    clicks_on(user, "Live view")
    user.until(user.window.scan.remeasure.isEnabled)


def test_the_runs_of_a_project_stay_when_the_analyzer_is_connected(reader, opens, sim, tmp_path):
    reader.window.files.save(tmp_path / "a.fsw")
    reader.settle()
    next_day = opens()
    opened(next_day, tmp_path / "a.fsw")
    next_day.types(next_day.panel.address, sim.resource)
    next_day.until(lambda: next_day.session.status.live)
    assert (names(next_day), next_day.session.project.shown) == (["bare", "shield"], None)


def test_a_trace_that_the_antenna_does_not_reach_shows_its_raw_readings(opens, tmp_path):
    user = opens()
    user.session.choose_all(read_setup("demo-prescan"))
    opened(user, trace(tmp_path / "low.csv", {10: 60}, start=1, stop=30))
    spectrum = user.window.spectrum
    assert max(spectrum.overlay.traces[0][2]) == pytest.approx(60 - 106.99, abs=0.01)
    assert "because 'typical-bilog' covers 30 MHz" in " ".join(legend(user))
    assert user.result.verdict == "inconclusive"
    user.types(user.panel.antenna, "0 dB/m")
    assert spectrum.level_axis.labelText.endswith("(dBµV/m)")


def test_the_offer_of_a_files_other_traces_goes_with_the_file(reader, tmp_path):
    rows = "".join(f"{mhz},10,12\n" for mhz in range(30, 200))
    two = write(tmp_path / "two.csv", f"Frequency (MHz),Trace 1 (dBuV),Trace 2 (dBuV)\n{rows}")
    for leave in (lambda: opened(reader, tmp_path / "bare.csv"), lambda: clicks_on(reader, "shield")):
        opened(reader, two)
        assert (reader.window.messages.isVisible(), "also has" in reader.window.messages.text) == (
            True,
            True,
        )
        leave()
        assert reader.window.messages.isHidden()


def dying_with_two_runs(window):
    session = window.session
    yield lambda: session.traces and not session.traces.stale
    for _ in range(2):
        window.runs.freeze.trigger()
    session.change_run(2, note="Lid off")
    folder = os.environ["FIELDSWEEP_HOME"]
    yield lambda: any(
        b"Lid off" in path.read_bytes() and len(Recording(path).project().runs) == 2
        for path in Path(folder).glob("unsaved/*.fsw")
    )
    os._exit(9)


def test_the_list_survives_a_kill(opens, home):
    process = perform(dying_with_two_runs, command=["demo"], environment={"FIELDSWEEP_HOME": str(home)})
    assert process.returncode == 9, process.stderr
    user = opens()
    user.until(lambda: user.window.messages.offered)
    user.window.messages.offered[0].click()
    user.sees("FAIL")
    assert [(run.name, run.note) for run in user.session.project.runs][:2] == [
        ("Frozen 1", ""),
        ("Frozen 2", "Lid off"),
    ]
    user.window.close()
    user.window.finish()
    assert len(list(home.glob("unsaved/*.fsw"))) == 1  # still there, and not doubled


def test_a_part_of_a_run_is_only_a_view(reader, tmp_path):
    clicks_on(reader, "bare")
    reader.types(reader.panel.sweep.start, "140")
    assert (reader.result.verdict, reader.session.headline.word) == ("pass", "? PASS")
    assert "125 MHz" in reader.session.headline.detail
    assert reader.window.runs_pane.item_of("bare").text(2) == "Fail"
    reader.window.files.save(tmp_path / "a.fsw")
    reader.settle()
    assert fieldsweep.convert(tmp_path / "a.fsw").verdict == "fail"
    for name in ("shield", "bare"):
        clicks_on(reader, name)
    assert reader.result.verdict == "fail"


def test_the_newest_of_many_runs_is_in_view_and_added_files_take_no_scans_number(reader, tmp_path):
    path = recording(tmp_path / "a long name for a run.fsw", step({125: 44}))
    for _ in range(8):
        reader.window.files.opener.add(path)
    reader.settle()
    reader.window.results.tables.setCurrentWidget(reader.window.emissions)
    table = reader.window.emissions.table
    reader.until(lambda: 0 < table.horizontalScrollBar().value() == table.horizontalScrollBar().maximum())
    assert table.verticalHeaderItem(0).text().strip() == "125 MHz"
    assert reader.session.project.next_scan_name == "Scan 1"


def test_a_reopened_project_shows_titles(opens, tmp_path):
    user = opens()
    opened(user, recording(tmp_path / "a.fsw", step({125: 44})))
    assert user.panel.limit.currentText() == "FCC Part 15 Class B, radiated (copy)"
