"""The pre-scan in the window: scans, steps, the ambient, finals, and keeping it all."""

import shutil
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QInputDialog

import fieldsweep
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.gui.spectrum.report_dialog import ReportDialog
from fieldsweep.gui.spectrum.scan_dialog import ScanDialog
from fieldsweep_sim import Simulator
from tests.making import codes
from tests.measure import scenes


@pytest.fixture
def sim():
    with Simulator("rigol", time_scale=0.02) as simulator:
        yield simulator


@pytest.fixture
def user(user):
    user.types(user.panel.sweep.start, "90")
    user.types(user.panel.sweep.stop, "200")
    user.until(lambda: user.result.frequency_hz[-1] == 200e6 and not user.stale)
    return user


def finishes(user, action):
    action.trigger()
    user.until(lambda: not user.session.acquisition.status.busy)
    user.qtbot.wait(1)
    user.settle()


def prompted(user, words):
    user.until(lambda: words in user.window.task_bar.label.text() and user.session.status.prompt)


def column(user, heading):
    table = user.window.results.table
    number = [table.horizontalHeaderItem(n).text() for n in range(table.columnCount())].index(heading)
    return [table.item(row, number).text() for row in range(table.rowCount())]


def test_from_ambient_to_finals_to_the_fix(user, sim):
    scan, session, drawn, remarks = user.window.scan, user.session, set(), []

    def watch():
        if session.status.busy and not session.traces.stale:
            drawn.add(session.traces.name)
            remarks.append(user.window.results.notices.toPlainText())

    scan.ambient.trigger()
    prompted(user, "Switch the product off")
    session.changed.connect(watch)
    sim.switch("product", False)
    finishes(user, user.window.analyzer.run)
    assert drawn == {"Ambient"}
    assert "Switch the product on" in user.window.messages.label.text()
    sim.switch("product", True)

    finishes(user, scan.scan)
    assert not any("did not finish" in each for each in remarks)
    assert len(user.result.level) > 2 * 110e6 / 120e3
    assert (user.result.provisional, codes(user.result.reasons)) == (True, ["ambient"])
    origins = dict(
        zip(
            [round(peak.frequency_hz / 1e6) for peak in user.result.table_peaks],
            column(user, "Origin"),
            strict=True,
        )
    )
    assert (origins[125], origins[99]) == ("product", "ambient")
    assert "MHz: harmonics 5, " in user.window.results.notices.toPlainText()

    finishes(user, scan.remeasure)
    assert (user.result.verdict, user.result.provisional) == ("fail", False)
    assert column(user, "Final")[0].endswith(" QP")

    sim.switch("ferrite", True)
    finishes(user, scan.scan)
    user.sees("INCONCLUSIVE")
    fifth = next(peak for peak in user.result.peaks if round(peak.frequency_hz / 1e6) == 125)
    assert fifth.change_db == pytest.approx(-12, abs=1.5)

    user.clicks(user.window.analyzer.run)
    user.until(lambda: len(user.result.level) == 601)
    scan.show_scan.trigger()
    assert len(user.result.level) > 601


def test_steps_wait_for_the_user_and_a_cancelled_scan_is_no_pass(user, sim):
    sim.switch("product", False)
    sim.switch("ambient", False)
    user.window.scan.options.trigger()
    dialog = user.dialog(ScanDialog)
    dialog.polarizations.setChecked(True)
    assert "2 steps" in dialog.summary.text()
    dialog.accept()
    prompted(user, "Step 1 of 2: Set the antenna horizontal")
    user.window.task_bar.go.click()
    prompted(user, "Step 2 of 2: Set the antenna vertical")
    finishes(user, user.window.scan.cancel)
    assert (user.result.verdict, codes(user.result.reasons)) == ("inconclusive", ["incomplete"])
    assert user.window.task_bar.isHidden()


@pytest.fixture
def passed(user, sim):
    """With a finished scan on show, which passes."""
    sim.switch("ferrite", True)
    sim.switch("ambient", False)
    user.window.scan.plan = replace(user.window.scan.plan, sweeps=1)
    finishes(user, user.window.scan.scan)
    assert "For 90 MHz to 200 MHz, as measured at" in user.sees("~ PASS").detail
    return user


def answers(user, text):
    user.until(lambda: text in [button.text() for button in user.window.messages.offered])
    next(button for button in user.window.messages.offered if button.text() == text).click()
    user.settle()


@pytest.mark.parametrize(("field", "text"), [("stop", "1 GHz"), ("rbw", "9"), ("start", "30")])
def test_a_scan_does_not_stand_for_other_settings(passed, field, text):
    scanned = passed.result.sweep
    passed.types(getattr(passed.panel.sweep, field), text)
    assert passed.stale or passed.result.sweep is not scanned
    answers(passed, "Show the last scan")
    assert passed.result.sweep.time_s == scanned.time_s


def test_a_scan_does_not_stand_for_a_switch_of_the_demo(passed):
    passed.window.analyzer.switches["ferrite"].setVisible(True)
    passed.window.analyzer.switches["ferrite"].trigger()
    assert not passed.session.project.shown


def test_a_pass_by_moving_the_antenna_on_paper_is_questioned(user, sim, tmp_path):
    sim.switch("ambient", False)
    finishes(user, user.window.scan.scan)
    finishes(user, user.window.scan.scan)
    user.types(user.panel.distance, "1 m")
    assert "Measured at 3 m, before the setup was changed" in user.sees("? PASS").detail
    assert codes(user.result.warnings)[-2:] == ["other-setup", "before-differs"]
    assert "Was the equipment changed" in user.window.messages.label.text()
    user.types(user.panel.distance, "3 m")
    assert user.window.messages.isHidden()
    user.types(user.panel.distance, "1 m")
    user.window.files.save(tmp_path / "a.fsw")
    user.settle()
    assert codes(fieldsweep.convert(tmp_path / "a.fsw").warnings).count("other-setup") == 1
    user.window.scan.confirm_setup.trigger()
    user.sees("~ PASS")
    assert not {"other-setup", "before-differs"} & set(codes(user.result.warnings))


def test_a_recording_reopens_with_the_bench_of_each_part(passed, opens, tmp_path):
    def doubts(result):
        return [each for each in result.warnings if each.code in ("other-setup", "before-differs")]

    def reopened(user, name):
        user.window.files.save(tmp_path / name)
        user.settle()
        other = opens()
        other.window.files.open_trace(tmp_path / name)
        other.until(lambda: other.session.traces and not other.window.background.pending)
        assert doubts(other.result) == doubts(user.result) == doubts(fieldsweep.convert(tmp_path / name))
        return other

    finishes(passed, passed.window.scan.scan)
    passed.types(passed.panel.distance, "1 m")
    other = reopened(passed, "moved.fsw")
    assert codes(doubts(other.result)) == ["other-setup", "before-differs"]
    other.types(other.panel.distance, "3 m")
    assert not doubts(other.result)
    other.types(other.panel.distance, "1 m")
    other.window.scan.confirm_setup.trigger()
    assert not doubts(reopened(other, "vouched.fsw").result)

    passed.clicks(passed.window.analyzer.run)
    passed.until(lambda: not passed.session.project.shown_scan and not passed.stale)
    assert codes(doubts(reopened(passed, "live.fsw").result)) == ["before-differs"]
    scan = fieldsweep.convert(tmp_path / "live.fsw", series="scan")
    assert codes(doubts(scan)) == ["other-setup", "before-differs"]


def test_a_new_scan_hides_the_old_verdict_locks_the_setup_and_loses_nothing(passed):
    scan, earlier = passed.window.scan, passed.session.project.last_scan
    scan.plan = replace(scan.plan, polarizations=True)
    scan.scan.trigger()
    prompted(passed, "Step 1 of 2")
    passed.sees("SCANNING")
    assert not passed.panel.distance.isEnabled()
    assert not passed.window.files.setups.isEnabled()
    passed.window.task_bar.go.click()
    prompted(passed, "Step 2 of 2")
    finishes(passed, scan.cancel)
    assert passed.panel.distance.isEnabled()
    answers(passed, "Show the previous scan")
    assert (passed.session.project.shown.whole, len(passed.session.project.runs)) == (earlier.whole, 2)


def test_a_cancelled_check_puts_the_attenuator_back(passed):
    def hold_on(sweep, role):
        attenuations_db.append(sweep.settings.attenuation_db)
        if attenuations_db == [20]:
            passed.session.acquisition.stop()

    attenuations_db, passed.session.on_sweep = [], hold_on
    passed.window.scan.check.trigger()
    passed.until(lambda: attenuations_db and passed.window.scan.cancel.isEnabled())
    finishes(passed, passed.window.scan.cancel)
    passed.until(lambda: not passed.session.acquisition.status.busy)  # with the attenuator
    passed.settle()
    passed.window.analyzer.run.trigger()
    passed.until(lambda: len(attenuations_db) > 1)
    assert attenuations_db[:2] == [20, 10]


def test_a_scan_is_found_behind_the_live_view_of_a_recording(passed, opens, tmp_path):
    path, points = tmp_path / "a.fsw", len(passed.result.level)
    passed.clicks(passed.window.analyzer.run)
    passed.window.files.save(path)
    passed.settle()
    assert "scan-passed-over" in codes(fieldsweep.convert(path).warnings)
    assert len(fieldsweep.convert(path, series="scan").level) == points
    with pytest.raises(fieldsweep.InputError, match="--series scan"):
        fieldsweep.convert(path, series="max")
    other = opens()
    other.window.files.open_trace(path)
    other.until(lambda: len(other.session.judged_runs) == 2)
    other.window.runs.previous.trigger()
    assert len(other.result.level) == points
    other.sees("~ PASS")
    other.types(other.panel.preamp, "30 dB")
    assert "typical-preamp" in other.sees("? PASS").detail


def test_nothing_is_exported_by_a_setup_that_is_no_longer_chosen(passed, tmp_path):
    passed.types(passed.panel.limit, "fcc-15.107-b")
    passed.sees("CHECK SETUP")
    passed.window.files.export_report(tmp_path / "a.pdf")
    passed.window.files.export_csv(tmp_path / "a.csv")
    passed.settle()
    assert list(tmp_path.glob("a.*")) == []


def test_a_limit_and_a_clock_propose_the_span(user):
    user.types(user.panel.clocks, "25, 125")
    assert "30 MHz to 2 GHz" in user.window.messages.label.text()
    user.window.messages.offered[0].click()
    assert (user.panel.sweep.start.currentText(), user.panel.sweep.stop.currentText()) == ("30 MHz", "2 GHz")


def test_a_limit_asks_for_its_fundamental(user):
    user.types(user.panel.limit, "fcc-15.231-b")
    assert "fundamental" in user.sees("CHECK SETUP").detail
    user.types(user.panel.fundamental, "433.92")
    assert user.session.setup.limit.fundamental_hz == 433.92e6


def test_a_recording_reopens_replays_and_converts(user, opens, tmp_path):
    path = tmp_path / "a.fsw"
    user.window.autosave.record(path)
    user.until(lambda: user.window.autosave.recorder and user.window.autosave.recorder.sweeps > 5)
    user.clicks(user.window.analyzer.stop)
    user.window.peak.entries[-1].trigger()
    dialog = user.dialog(QInputDialog)
    dialog.setTextValue("<b>PHY</b>")
    dialog.accept()
    assert column(user, "Note")[0] == "<b>PHY</b>"
    user.window.files.record.trigger()
    user.settle()
    assert fieldsweep.convert(path).peaks == user.result.peaks

    other = opens()
    other.window.files.open_trace(path)
    other.sees("FAIL")
    assert (other.result.peaks, column(other, "Note")[0]) == (user.result.peaks, "<b>PHY</b>")
    other.window.replay_bar.slider.setValue(2)
    other.until(lambda: other.session.traces.live)
    assert (other.session.traces.live.sweep.reading == Recording(path).sweep(2)[0].reading).all()
    other.window.replay_bar.play.click()
    other.until(lambda: other.window.replay_bar.label.text().startswith("All"))
    other.types(other.panel.limit, "fcc-15.109-a")
    other.sees("PASS")
    other.window.files.save(path)
    other.settle()
    assert (fieldsweep.convert(path).verdict, Recording(path).sweeps > 5) == ("pass", True)
    assert other.window.preferences.now.setup.limit == "fcc-15.109-b"


def test_replay_draws_the_watchs_wide_sweeps_and_does_not_judge_them(opens, tmp_path):
    scenes.scan(scenes.pulses(300, 39, rate_hz=2000), watch="1s", record=tmp_path / "a.fsw")
    user = opens()
    user.window.files.open_trace(tmp_path / "a.fsw")
    user.sees("PASS")
    user.window.replay_bar.slider.setValue(3)
    user.until(lambda: user.session.traces.live)
    assert (user.session.traces.live.margin_db.min() < 0, user.result.verdict) == (True, "pass")


def test_unsaved_work_is_offered_after_a_crash_but_not_while_its_window_lives(user, opens, home, tmp_path):
    finishes(user, user.window.scan.scan)
    user.session.annotate(notes="Lid off")

    def kept():
        return [
            path
            for path in home.glob("unsaved/*.fsw")
            if Recording(path).sweeps and Recording(path).project().annotations.notes
        ]

    user.until(kept)
    assert not opens().window.messages.offered
    shutil.copy(kept()[0], home / "unsaved" / "crashed.fsw")
    next_day = opens()
    next_day.until(lambda: next_day.window.messages.offered)
    next_day.window.messages.offered[0].click()
    next_day.sees("FAIL")
    assert (next_day.result.peaks, next_day.session.project.annotations.notes) == (
        user.result.peaks,
        "Lid off",
    )


def test_a_clean_exit_leaves_nothing_of_a_simulated_afternoon(user, home):
    user.until(lambda: list(home.glob("unsaved/*.fsw")))
    user.window.close()
    user.window.finish()
    assert list(home.glob("unsaved/*")) == []


def test_the_report_has_what_the_user_wrote(user, tmp_path):
    user.window.files.report.trigger()
    dialog = user.dialog(ReportDialog)
    user.qtbot.keyClicks(dialog.product, "Hub 7")
    user.qtbot.keyClicks(dialog.notes, "Lid off")
    user.qtbot.keyClicks(dialog.company, "Example Ltd")
    user.window.grab().scaledToWidth(60).save(str(tmp_path / "logo.png"))
    dialog.add_logo(tmp_path / "logo.png")
    user.until(lambda: dialog.logo_note.text() == "logo.png")
    dialog.paper.setCurrentText("A4")
    dialog.paper.setCurrentText("Letter")
    dialog.reject()
    user.window.files.export_report(tmp_path / "a.pdf")
    user.settle()
    assert Preferences.load().company == "Example Ltd"
    assert PdfReader(tmp_path / "a.pdf").pages[0].mediabox.height == 792
    assert len(PdfReader(tmp_path / "a.pdf").pages[0]["/Resources"]["/XObject"]) == 1
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages).split())
    assert all(
        words in text for words in ("Pre-scan report: Hub 7", "Example Ltd", "Lid off", "FAIL (provisional)")
    )
