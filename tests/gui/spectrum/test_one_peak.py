"""The Peak menu, the further settings, and what the banner says while the analyzer is at work."""

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QInputDialog, QMenu

import fieldsweep
from fieldsweep.gui.spectrum.emission.tracking import TrackingWindow
from fieldsweep.gui.spectrum.emission.zero_span import ZeroSpanWindow
from tests.making import codes


@pytest.fixture
def user(user):
    """With the 125 MHz harmonic alone in the span, 6.7 dB over the limit."""
    user.types(user.panel.sweep.start, "115")
    user.types(user.panel.sweep.stop, "135")
    user.until(lambda: user.result.frequency_hz[-1] == 135e6 and not user.stale)
    return user


def picks(user, text):
    menu = user.dialog(QMenu)
    next(each for each in menu.actions() if each.iconText().startswith(text)).trigger()
    menu.close()


def right_clicks_the_first_row(user):
    table = user.window.results.table
    user.until(lambda: abs(table.rows[0].peak.frequency_hz - 125e6) < 1e5)
    place = table.visualItemRect(table.item(0, 0)).center()
    table.contextMenuEvent(QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, table.mapToGlobal(place)))


def test_tracking_follows_a_fix_and_gives_the_analyzer_back(user, sim):
    user.window.preferences.change(tracking_tone=False)
    spectrum = user.window.spectrum
    point = spectrum.mapFromScene(
        spectrum.view.mapViewToScene(QPointF(0, sum(spectrum.view.viewRange()[1]) / 2))
    )
    point.setX(spectrum.mapFromScene(spectrum.view.scenePos()).x() + round(spectrum.pixel_of(125e6)))
    user.qtbot.mouseClick(spectrum.viewport(), Qt.MouseButton.RightButton, pos=point)
    picks(user, "Track")
    tracking = user.dialog(TrackingWindow)
    user.until(lambda: tracking.reading)
    loud = tracking.speaker.oscillator.sound
    assert (tracking.reading.top, loud.warble) == (pytest.approx(50.2, abs=0.3), True)
    assert user.window.banner.headline.word == "TRACKING"
    sim.switch("ferrite", True)
    user.until(lambda: tracking.reading.top < 40)
    assert tracking.reading.top - tracking.face.reference == pytest.approx(-12, abs=0.3)
    assert tracking.speaker.oscillator.sound.pitch_hz < loud.pitch_hz
    tracking.grab()
    user.window.task_bar.go.click()
    user.until(lambda: tracking.face.is_stale and tracking.speaker.oscillator.sound is None)
    tracking.close()
    user.until(lambda: user.session.status.running and not user.session.status.busy)


def test_zero_span_and_one_final_from_a_row(user):
    right_clicks_the_first_row(user)
    picks(user, "Zero span")
    window = user.dialog(ZeroSpanWindow)
    user.until(lambda: window.summary.text().startswith("Steady"))
    user.types(window.duration, "20 ms")
    user.until(lambda: window.reading.duration_s == pytest.approx(0.02))
    window.close()
    user.sees("FAIL")
    right_clicks_the_first_row(user)
    picks(user, "Measure this one")
    user.until(lambda: user.result.step.finals and not user.session.status.busy)
    assert (user.result.verdict, user.result.provisional, len(user.result.step.finals)) == ("fail", False, 1)


def test_a_mark_gives_no_pass_is_saved_and_can_be_removed(user, tmp_path):
    right_clicks_the_first_row(user)
    picks(user, "Mark as ambient")
    assert "marked as ambient" in user.sees("INCONCLUSIVE").detail
    user.window.files.save(tmp_path / "marked.fsw")
    user.settle()
    reopened = fieldsweep.convert(tmp_path / "marked.fsw")
    assert (reopened.verdict, codes(reopened.reasons)) == ("inconclusive", ["ambient"])
    right_clicks_the_first_row(user)
    picks(user, "Remove the ambient mark")
    user.sees("FAIL")


def test_a_running_scan_shows_the_worst_so_far_and_no_verdict(user, sim):
    sim.switch("ferrite", True)
    session, seen = user.session, []
    session.changed.connect(lambda: session.status.busy and seen.append(session.headline))
    user.clicks(user.window.scan.scan)
    user.until(lambda: any("Worst so far: 5.3 dB under" in each.detail and each.margin for each in seen))
    assert {each.word for each in seen} == {"SCANNING"}


def test_the_live_view_takes_each_rbw_of_the_rule_also_after_a_change_of_limit(user):
    user.types(user.panel.limit, "none")
    user.types(user.panel.sweep.stop, "2 GHz")
    user.types(user.panel.limit, "fcc-15.109-b")
    user.until(lambda: [each.rbw_hz for _, each in user.result.sweep.sections()] == [120e3, 1e6])
    user.until(lambda: user.session.status.hold.sweeps > 1)


def test_further_settings_and_a_typed_margin(user):
    sweep = user.panel.sweep
    assert not sweep.vbw.isVisible()
    sweep.more.click()
    user.types(sweep.vbw, "10")
    user.until(lambda: user.result.sweep.settings.vbw_hz == 10e3)
    user.types(sweep.reference, "99")
    assert "-120 to 30 dBm" in user.sees("CHECK SETUP").detail
    user.types(sweep.reference, "-10")
    sweep.more.click()
    assert sweep.more.text() == "More settings (2 set)"

    user.window.view.margins[None].trigger()
    question = user.dialog(QInputDialog)
    question.setTextValue("4,5 dB")
    question.accept()
    assert user.window.spectrum.look.margin_db == 4.5
