"""An afternoon at the bench: from the first start to a report that compares three fixes."""

from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

import fieldsweep
from fieldsweep.gui.spectrum.report_dialog import ReportDialog
from fieldsweep.gui.spectrum.run_dialog import RunDialog
from fieldsweep_sim import Simulator

BARE_MARGIN_DB = 43.52 - (-45.0 + 95.23)  # 150 µV/m, less the scene's harmonic at 125 MHz
FIXES_DB = {"Ferrite": 4.6, "Short pigtail": 5.7, "Shield": 10.7}  # what each takes off


@pytest.fixture
def sim():
    with Simulator(noise=False, time_scale=0.02, switches={"ambient": False}) as simulator:
        yield simulator


def clicks(user, widget):
    assert (widget.isVisible(), widget.isEnabled()) == (True, True)
    user.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)


def waits_for_the_job(user):
    user.until(lambda: not user.session.acquisition.status.busy)
    user.qtbot.wait(1)
    user.settle()


def scans(user, name, note=""):
    user.clicks(user.window.scan.scan)
    waits_for_the_job(user)
    clicks(user, user.window.runs_pane.buttons["Name…"])
    dialog = user.dialog(RunDialog)
    user.qtbot.keyClicks(dialog.name, name)
    user.qtbot.keyClicks(dialog.note, note)
    user.qtbot.keyClick(dialog.note, Qt.Key.Key_Return)


def saves_as(user, path):
    dialog = user.dialog(QFileDialog)
    dialog.selectFile(str(path))
    dialog.accept()
    user.until(path.exists)
    user.settle()


def test_three_fixes(opens, sim, tmp_path):
    user = opens()
    window, panel = user.window, user.panel
    clicks(user, window.welcome.cards["Radiated emissions"])
    user.settle()
    for field, text in (
        (panel.path.cables[0], "typical-coax-5m"),
        (panel.preamp, "typical-preamp"),
        (panel.sweep.start, "110"),
        (panel.sweep.stop, "190"),
        (panel.address, sim.resource),
    ):
        user.types(field, text)
    user.sees("FAIL")

    user.clicks(window.scan.ambient)
    user.until(lambda: user.session.status.prompt)
    sim.switch("product", False)
    clicks(user, window.task_bar.go)
    waits_for_the_job(user)
    sim.switch("product", True)
    scans(user, "As built")
    user.clicks(window.scan.remeasure)
    waits_for_the_job(user)
    assert (user.result.verdict, user.result.provisional) == ("fail", False)

    bare = sim.scene
    for name, less_db in FIXES_DB.items():
        weaker = [replace(source, eirp_dbm=source.eirp_dbm - less_db) for source in bare.sources]
        sim.scene = replace(bare, sources=weaker)
        scans(user, name, f"{name} on the Ethernet cable")
    user.sees("~ PASS")
    names = ["As built", *FIXES_DB]
    verdicts = [window.runs_pane.item_of(name).text(2) for name in ["Ambient", *names]]
    assert verdicts == ["Ambient", "Fail", "Fail", "Fail", "Pass"]
    assert window.results.table.rows[0].peak.change_db == pytest.approx(-10.7, abs=0.3)

    window.results.tables.setCurrentWidget(window.emissions)
    table = window.emissions.table
    assert [table.horizontalHeaderItem(place).text() for place in range(1, 5)] == names
    margins_db = [float(table.item(0, place).text().split()[0].replace("−", "-")) for place in range(1, 5)]
    assert table.item(0, 0).text().startswith(("125", "124.9"))
    assert margins_db == pytest.approx([BARE_MARGIN_DB + db for db in (0, *FIXES_DB.values())], abs=0.5)
    assert (window.spectrum.width() > 650, window.spectrum.height() > 250) == (True, True)

    user.clicks(window.files.report)
    dialog = user.dialog(ReportDialog)
    user.qtbot.keyClicks(dialog.product, "Hub 7")
    dialog.accept()
    saves_as(user, tmp_path / "report.pdf")
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages]
    assert all(words in pages[0] for words in ("Hub 7", "PASS"))
    assert all(words in " ".join(pages) for words in (*names, "Short pigtail on the Ethernet cable", "−2.1"))

    window.files.save(tmp_path / "hub.fsw")
    user.settle()
    saved = fieldsweep.compare([tmp_path / "hub.fsw"])
    assert [(run.name, run.verdict) for run in saved.runs] == [
        *zip(names, [*["fail"] * 3, "pass"], strict=True)
    ]
