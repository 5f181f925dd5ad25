"""The offer after a first scan, a turn by hand with its live levels, and the plot by position."""

from dataclasses import replace

import pytest

from fieldsweep.gui.spectrum.explore_dialog import ExploreDialog


@pytest.fixture
def user(user):
    """After a scan of the 480 MHz harmonic, which is 4 dB stronger when vertical and at 90°."""
    user.types(user.panel.sweep.stop, "490")
    user.types(user.panel.sweep.start, "478")
    user.window.scan.plan = replace(user.window.scan.plan, sweeps=1, watch_s=0)
    user.window.scan.scan.trigger()
    user.until(lambda: user.window.messages.isVisible() and "lab searches" in user.window.messages.text)
    user.window.messages.offered[0].click()
    return user


def continues_at(user, words):
    user.until(lambda: words in user.window.task_bar.label.text())
    user.window.task_bar.go.click()


def test_a_turn_by_hand_shows_the_live_maximum_and_cancelling_it_is_incomplete(user, sim):
    dialog, bar = user.dialog(ExploreDialog), user.window.task_bar
    dialog.heights.setText("1,5 m")
    assert not dialog.start.isEnabled()
    dialog.heights.setText("1.5 m")
    dialog.start.click()
    continues_at(user, "1.5 m above the floor")
    user.until(lambda: bar.go.text() == "Done" and "maximum" in bar.levels.text())
    before = user.result.peaks[0].level
    sim.switch("turntable", 90)
    user.until(lambda: user.result.peaks[0].level == pytest.approx(before + 2, abs=0.1))
    bar.go.click()
    user.until(lambda: "vertical" in bar.label.text())
    bar.cancel.click()
    user.until(lambda: not user.session.status.busy)
    assert "did not finish its exploring" in user.session.scan.unfinished


def test_steps_give_a_polar_plot_and_finals_afterwards_lead_back_to_the_scan(user, sim):
    dialog = user.dialog(ExploreDialog)
    dialog.heights.setText("1 m")
    dialog.turns.setValue(4)
    dialog.start.click()
    for number, angle_deg in enumerate([0, 90, 180, 270, 270, 180, 90, 0], 1):
        user.until(lambda: f"step {number} of 8" in user.window.task_bar.label.text())  # noqa: B023
        sim.switch("turntable", angle_deg)
        sim.switch("polarization", "vertical" if number > 4 else "horizontal")
        user.window.task_bar.go.click()
    user.until(lambda: "Final 1 of" in user.window.task_bar.label.text())
    sim.switch("turntable", 90)
    user.window.task_bar.go.click()
    continues_at(user, "Final 2 of 2: Set the antenna horizontal")
    user.until(lambda: not user.session.status.busy and not user.session.scan.unfinished)
    user.settle()
    curves = user.window.results.positions.curves
    assert (curves.by_angle, curves.best[1:]) == (True, ("vertical", "1 m high", "90°"))
    user.window.results.positions.grab()
    user.window.scan.remeasure.trigger()
    continues_at(user, "back as they were")
    user.until(lambda: not user.session.status.busy and not user.session.scan.unfinished)
    assert not user.session.scan.steps[0].finals  # those in the best positions answer for its peaks
    assert all(peak.finals for peak in user.result.peaks if peak.is_over)
