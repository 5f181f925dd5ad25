import pytest

from fieldsweep import load_setup, write_csv
from fieldsweep.gui.library.budget_dialog import BudgetDialog
from fieldsweep.gui.library.learn_dialog import LearnDialog
from tests.cli.test_site import LAB
from tests.making import floor_with, judged, write


@pytest.fixture
def at_the_bench(opens):
    user = opens()
    user.session.choose(antenna="0dB/m", limit="fcc-15.109-b")
    user.settle()
    return user


def test_the_budget_is_edited_saved_and_used(at_the_bench):
    user = at_the_bench
    user.types(user.panel.site, "Chamber")
    user.window.library.budget.trigger()
    dialog = user.dialog(BudgetDialog)
    assert [dialog.table.item(0, column).text() for column in (0, 1)] == ["site", "4"]
    dialog.table.item(0, 1).setText("much")
    assert ("much" in dialog.totals.text(), dialog.table.item(0, 1).text()) == (True, "4")
    dialog.table.item(0, 1).setText("10 dB")
    assert "±9.7 dB" in dialog.totals.text()
    dialog.save()
    user.until(lambda: user.session.setup.site.name == "my-chamber")
    saved = load_setup(site="my-chamber").site
    assert (saved.kind, saved.half_widths_db, user.panel.site.value) == (
        "chamber",
        {"site": 10},
        "my-chamber",
    )


def test_a_rooms_term_follows_the_heights(at_the_bench):
    at_the_bench.window.library.budget.trigger()
    dialog = at_the_bench.dialog(BudgetDialog)
    dialog.heights.setCurrentText("4 or more")
    dialog.heights.textActivated.emit("4 or more")
    assert dialog.table.item(0, 1).text() == "6"


def test_a_correction_is_previewed_queried_and_used(at_the_bench, tmp_path):
    user = at_the_bench
    write_csv(judged(floor_with({50: 21.5, 171.35: 31}, stop=230, points=4001)), tmp_path / "own.csv")
    user.window.library.learn.trigger()
    dialog = user.dialog(LearnDialog)
    dialog.read(dialog.lab, write(tmp_path / "lab.csv", LAB))
    dialog.read(dialog.own, tmp_path / "own.csv")
    user.until(dialog.large.isVisible)
    dialog.large.setCurrentIndex(1)
    dialog.refresh()
    user.until(lambda: dialog.preview.shown.chart)
    assert dialog.preview.shown.chart.dots[0][2] == pytest.approx([21.5, -1], abs=0.01)
    dialog.save()
    user.until(lambda: user.session.setup.site.correction)


def test_a_probe_with_a_radiated_limit_asks_for_the_cables_length_and_never_passes(user):
    assert not user.panel.cable_length.isVisible()
    user.session.choose(antenna="60dBohm", limit="fcc-15.109-b")
    user.until(user.panel.cable_length.isVisible)
    user.types(user.panel.cable_length, "2 m")
    user.sees("INCONCLUSIVE")
    assert "2 m of cable" in " ".join(each.message for each in user.result.reasons)
