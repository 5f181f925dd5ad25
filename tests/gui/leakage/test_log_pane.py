import json
import socket
import sqlite3
import threading
import time
from contextlib import closing
from datetime import date

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMainWindow, QMessageBox

from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.files.leak_log.tiles import WebTiles
from fieldsweep.gui.leakage.log_dialogs import FormDialog, IndexDialog
from fieldsweep.gui.leakage.log_pane import LogPane
from fieldsweep.gui.shell.column_chooser import ColumnChooser
from tests.leaks import gpx, leak, north, reading, rmc, strand
from tests.tiles import tile, tile_server


class Technician:
    def __init__(self, qtbot):
        self.qtbot, self.window, self.pane = qtbot, QMainWindow(), LogPane()
        self.session, self.commands, self.said = self.pane.session, self.pane.commands, []
        self.pane.session.warned.connect(self.said.append)
        self.pane.session.informed.connect(self.said.append)
        for menu in self.pane.commands.menus:
            self.window.menuBar().addMenu(menu)
        self.window.setCentralWidget(self.pane)
        self.window.resize(430, 680)
        with qtbot.waitActive(self.window):
            self.window.show()
        self.settle()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def settle(self):
        self.until(lambda: not self.session.background.pending)
        return self.session.book.leaks

    def logs(self, field_uv_m, **changes):
        self.pane.session.add_reading(reading(field_uv_m, time.time(), **changes))
        self.commands.log_now.trigger()
        return self.settle()

    def dialog(self, kind):
        self.until(lambda: [each for each in self.window.findChildren(kind) if each.isVisible()])
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def fills(self, **texts):
        form = self.dialog(FormDialog)
        for name, text in texts.items():
            form.edits[name].setText(text)
        form.accept()
        problem = form.problem.text() if form.isVisible() else ""
        self.settle()
        return problem

    def leave(self):
        self.pane.session.close()
        self.pane.session.finish()
        self.window.close()


@pytest.fixture
def starts(qtbot):
    started = []
    yield lambda: started.append(Technician(qtbot)) or started[-1]
    for each in started:
        each.leave()


@pytest.fixture
def tech(starts):
    return starts()


@pytest.fixture
def receiver():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        yield server, f"127.0.0.1:{server.getsockname()[1]}"


def test_one_key_logs_both_frequencies_off_the_windows_thread_and_it_is_there_next_time(starts, monkeypatch):
    threads, connect = set(), sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda *a, **k: threads.add(threading.current_thread()) or connect(*a, **k)
    )
    tech = starts()
    tech.pane.session.add_reading(reading(300, time.time(), 747e6))
    tech.pane.session.add_reading(reading(90, time.time()))
    tech.qtbot.keyClick(tech.pane.list, Qt.Key.Key_L)
    (logged,) = tech.settle()
    assert ([level.field_uv_m for level in logged.levels], logged.position) == ([300, 90], None)
    assert "no GPS fix" in tech.said[-1]
    assert tech.pane.list.chosen == logged
    assert starts().session.book.leaks == (logged,)
    assert threads
    assert threading.main_thread() not in threads


def test_noise_and_old_readings_are_not_logged(tech):
    assert tech.logs(1) == ()
    tech.pane.session.add_reading(reading(90, time.time() - 60))
    tech.commands.log_now.trigger()
    assert tech.settle() == ()
    assert ["above the noise" in tech.said[0], "no live reading" in tech.said[1]] == [True, True]


def test_a_fix_is_logged_only_while_it_is_fresh(tech, receiver, monkeypatch):
    server, address = receiver
    monkeypatch.setattr("fieldsweep.measure.leakage.gps._SILENCE_S", 1000)
    monkeypatch.setattr("fieldsweep.engine.leakage.geo.FRESH_S", 1000)
    tech.session.follow(address)
    with server.accept()[0] as link:
        link.sendall(rmc().encode())
        tech.until(lambda: "48.11730, -11.51667" in tech.pane.gps.text())
        assert tech.logs(90)[0].position.latitude_deg == pytest.approx(48.1173)
        monkeypatch.setattr("fieldsweep.engine.leakage.geo.FRESH_S", 0)
        tech.until(lambda: "s old" in tech.pane.gps.text())
        assert tech.logs(90)[1].position is None
        link.sendall(rmc("120001", "V").encode())
        tech.until(lambda: "has no fix" in tech.pane.gps.text())


def test_simulated_leaks_stay_out_of_the_users_log(tech, receiver):
    (real,) = tech.logs(90)
    path = tech.session.path
    tech.pane.session.begin_demo(receiver[1])
    assert tech.session.recording
    assert [each.simulated for each in tech.logs(500, simulated=True)] == [True]
    tech.pane.session.add_reading(reading(1, time.time()))  # a real analyzer again
    assert (tech.settle(), tech.session.recording, tech.session.gps) == ((real,), False, None)
    tech.pane.session.add_reading(reading(500, time.time(), simulated=True))
    tech.session.open(path)
    tech.settle()
    tech.logs(500, simulated=True)
    assert "not saved" in tech.pane.title.text()
    with LeakLog(path) as log:
        assert log.leaks() == (real,)


def test_closing_saves_the_leak_that_the_truck_has_just_reached(tech):
    tech.qtbot.mouseClick(tech.pane.buttons[tech.commands.record], Qt.MouseButton.LeftButton)
    tech.pane.session.add_reading(reading(90, time.time()))
    tech.leave()
    with LeakLog(tech.session.path) as log:
        assert [each.field_uv_m_at_3m for each in log.leaks()] == [90]


def test_a_leak_waits_for_a_log_whose_drive_was_unplugged(tech, tmp_path):
    tech.session.open(path := tmp_path / "stick.leaks", create=True)
    tech.settle()
    path.rename(away := tmp_path / "away")
    assert tech.logs(90) == ()
    assert "not saved yet: 1" in tech.said[-1]
    away.rename(path)
    assert sorted(each.field_uv_m_at_3m for each in tech.logs(70)) == [70, 90]


def test_a_leak_that_still_waits_at_the_end_goes_into_the_default_log(tech, tmp_path, home):
    tech.session.open(path := tmp_path / "stick.leaks", create=True)
    tech.settle()
    path.unlink()
    tech.logs(90)
    tech.leave()
    with LeakLog(home / "plant.leaks") as log:
        assert [each.field_uv_m_at_3m for each in log.leaks()] == [90]


def test_a_form_for_a_practice_leak_cannot_change_a_real_one(tech):
    tech.logs(500, simulated=True)
    tech.commands.edit.trigger()
    form = tech.dialog(FormDialog)
    tech.pane.session.add_reading(reading(1, time.time()))
    assert not form.isVisible()


def test_editing_repairing_and_deleting(tech):
    (before,) = tech.logs(90.1234)
    tech.commands.edit.trigger()
    assert "could be 3 April" in tech.fills(cause="<b>chew</b>", found="03/04/2025")
    assert tech.fills(found="2025-04-03") == ""
    tech.commands.repair.trigger()
    tech.fills(after="4")
    (after,) = tech.session.book.leaks
    assert (after.cause, after.found, after.levels) == ("<b>chew</b>", date(2025, 4, 3), before.levels)
    assert (after.repaired >= before.found.date(), after.after_uv_m) == (True, 4)
    assert "0 open, 1 repaired" in tech.pane.title.text()
    tech.commands.delete.trigger()
    tech.dialog(QMessageBox).button(QMessageBox.StandardButton.Yes).click()
    assert (tech.settle(), tech.commands.edit.isEnabled()) == ((), False)


def test_from_a_spreadsheet_to_the_index_and_the_files(tech, tmp_path):
    (tmp_path / "old.csv").write_text(
        "Date,Address,uV/m\n03/04/2025,Elm St,2000\n03/04/2025,Oak St,100\n", "utf-8"
    )
    tech.commands.import_table(tmp_path / "old.csv")
    question = tech.dialog(QInputDialog)
    question.setTextValue("month-first")
    question.accept()
    assert [each.found for each in tech.settle()] == [date(2025, 3, 4)] * 2
    tech.commands.reports.index.trigger()
    dialog = tech.dialog(IndexDialog)
    dialog.coverage.setText("100%")
    assert "FAIL: the index is 66.04" in dialog.summary.text()
    assert [dialog.repairs.item(0, at).text() for at in range(4)] == ["1", "2000", "40.00", "Elm St"]
    dialog.reject()
    tech.commands.reports.save_pdf(tmp_path / "out.pdf")
    tech.commands.reports.export(tmp_path / "out.geojson")
    tech.settle()
    assert "66.04" in "".join(page.extract_text() for page in PdfReader(tmp_path / "out.pdf").pages)
    assert len(json.loads((tmp_path / "out.geojson").read_bytes())["features"]) == 2


def test_a_file_that_is_no_log_leaves_the_open_one_and_a_click_picks_a_leak(tech, tmp_path):
    with LeakLog(path := tmp_path / "a.leaks", create=True) as log:
        log.add_missing([leak(60, position=north(0)), leak(900, position=north(300))])
    with closing(sqlite3.connect(tmp_path / "other.db")) as db:
        db.execute("CREATE TABLE t (x)")
    tech.session.open(path)
    tech.session.open(tmp_path / "other.db", create=True)
    tech.settle()
    assert (tech.session.path, "not a leak log" in tech.said[-1]) == (path, True)
    plan = tech.pane.map
    tech.qtbot.mouseClick(
        plan, Qt.MouseButton.LeftButton, pos=plan.view().point(north(0), plan.area()).toPoint()
    )
    assert tech.pane.list.chosen.number == 1
    plan.zoom(4)
    assert plan.view().centre == north(0)


def test_streets_are_fetched_only_once_asked_for_and_never_on_the_windows_thread(starts, monkeypatch):
    threads, fetch = set(), WebTiles.tile
    monkeypatch.setattr(WebTiles, "tile", lambda *a: threads.add(threading.current_thread()) or fetch(*a))
    tech = starts()
    tech.session.edit(lambda log: log.add(leak(60, position=north(0))))
    with tile_server(tile("lime")) as (address, asked):
        tech.settle()
        tech.commands.choose_tiles()
        assert "A tile address begins" in tech.fills(tiles="127.0.0.1")
        assert not asked
        assert tech.fills(tiles=address, credit="Our survey") == ""
        tech.until(lambda: tech.pane.map.grab().toImage().pixelColor(20, 20).green() > 100)
        later = starts()
        later.until(lambda: later.pane.map.layers.settings.credit == "Our survey")
    assert threads
    assert threading.main_thread() not in threads


def test_unknown_headings_open_the_chooser_and_the_choice_is_remembered(tech, tmp_path):
    (path := tmp_path / "fugas.csv").write_text("Fuga,Campo\nA7,120\n", "utf-8")
    tech.commands.import_table(path)
    chooser = tech.dialog(ColumnChooser)
    for choices, at, text in (
        (chooser.roles, 0, "reference"),
        (chooser.roles, 1, "level"),
        (chooser.units, 1, "µV/m"),
    ):
        choices[at].setCurrentText(text)
        choices[at].activated.emit(choices[at].currentIndex())
    tech.until(chooser.ok_button.isEnabled)
    chooser.remember.setChecked(True)
    chooser.accept()
    tech.settle()
    path.write_text("Fuga,Campo\nA8,300\n", "utf-8")
    tech.commands.import_table(path)
    assert [(each.name, each.field_uv_m_at_3m) for each in tech.settle()] == [("A7", 120), ("A8", 300)]


def test_from_another_trucks_log_and_a_track_to_a_quarters_report(tech, tmp_path):
    with LeakLog(other := tmp_path / "other.leaks", create=True) as log:
        log.add(leak(1000, position=north(0), found=date(2025, 3, 4)))
        log.set_strand(strand(1000))
    (tmp_path / "a.gpx").write_text(gpx(range(0, 771, 70)), "utf-8")
    tech.commands.merge([other, other])
    tech.commands.import_track(tmp_path / "a.gpx")
    tech.fills(floor="2")
    tech.until(lambda: "1 open, 0 repaired, 80" in tech.pane.title.text())
    tech.commands.reports.index.trigger()
    assert "PASS: the index is 60.9" in tech.dialog(IndexDialog).summary.text()
    tech.commands.reports.save_quarter([tech.session.path, other], "2025-Q1", None, tmp_path / "q.pdf")
    tech.commands.reports.save_orders(tmp_path / "orders.pdf")
    tech.settle()
    for name in ("q.pdf", "orders.pdf"):
        assert "60.9" in PdfReader(tmp_path / name).pages[0].extract_text()
