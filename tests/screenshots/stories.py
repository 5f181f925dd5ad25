"""The steps behind each picture. Those of a guide are the guide's own, and check what it promises."""

import subprocess
import sys

from fieldsweep.engine.calculators.forms import FORMS
from fieldsweep.gui.leakage.log_dialogs import IndexDialog
from fieldsweep.gui.spectrum.emission.tracking import TrackingWindow
from fieldsweep.gui.spectrum.emission.zero_span import ZeroSpanWindow
from fieldsweep.gui.spectrum.explore_dialog import ExploreDialog
from fieldsweep.gui.spectrum.run_dialog import RunDialog
from fieldsweep.gui.spectrum.scan_dialog import ScanDialog


def prescan(camera):
    window = camera.opens("room")
    camera.does(window.scan.ambient.trigger)
    camera.does(window.scan.scan.trigger)
    camera.takes("prescan-scan")
    camera.expects("INCONCLUSIVE", "Outlook marginal")

    window.scan.explore.action.trigger()
    dialog = camera.dialog(ExploreDialog)
    dialog.count.setValue(3)
    camera.does(dialog.accept)
    camera.selects(125e6)
    camera.takes("prescan-explored")
    camera.expects("FAIL", "vertical")

    _fit_the_ferrite(camera)
    dialog = _scan_options(camera)
    dialog.polarizations.setChecked(True)
    camera.does(dialog.capture.click)
    camera.does(window.scan.scan.trigger)
    camera.expects("INCONCLUSIVE")
    window.peak.ambients.accept_all.trigger()
    camera.expects("? PASS", "does not cover")
    window.scan.explore.action.trigger()
    camera.does(camera.dialog(ExploreDialog).accept)
    window.results.side.setCurrentIndex(0)
    camera.takes("prescan-after")
    camera.expects("~ PASS", "Outlook marginal")

    dialog = _scan_options(camera)
    dialog.heights.setText("1 m, 1.2 m, 1.5 m, 2 m")
    dialog.turns.setValue(4)
    camera.does(dialog.capture.click)
    camera.does(window.scan.scan.trigger)
    camera.takes("prescan-clear", window.banner)
    camera.expects("✓ PASS", "Outlook clear")


def conducted(camera):
    window = camera.opens("conducted")
    dialog = _scan_options(camera)
    dialog.both_lines.setChecked(True)
    camera.does(dialog.start.click)
    camera.expects("FAIL", "Provisional")
    camera.does(window.scan.remeasure.trigger)
    camera.takes("conducted-fail")
    camera.expects("FAIL", "final average")

    _fit_the_ferrite(camera)
    camera.does(window.scan.scan.trigger)
    camera.takes("conducted-after")
    camera.expects("✓ PASS", "Outlook clear")


def fixing(camera):
    window = camera.opens("prescan", real_time=True)
    window.preferences.change(tracking_tone=False)
    camera.does(window.scan.ambient.trigger)
    camera.does(window.scan.scan.trigger)
    _name_the_run(camera, "As built")
    window.messages.withdraw()
    camera.takes("window")
    camera.expects("FAIL")

    zero_span = _peak_window(camera, 590e6, "Zero span", ZeroSpanWindow)
    camera.until(lambda: "Hz" in zero_span.summary.text())
    camera.takes("fixing-zero-span", zero_span)
    zero_span.close()

    tracking = _peak_window(camera, 125e6, "Track", TrackingWindow)
    camera.until(lambda: tracking.reading)
    camera.wait(12)
    _fit_the_ferrite(camera)
    camera.wait(8)
    camera.takes("fixing-tracking", tracking)
    tracking.close()
    camera.until(window.scan.scan.isEnabled)

    camera.does(window.scan.scan.trigger)
    _name_the_run(camera, "Ferrite on the cable")
    window.results.tables.setCurrentWidget(window.emissions)
    camera.takes("fixing-runs")
    camera.expects("INCONCLUSIVE")


def radio(camera):
    window = camera.opens("transmitter")
    camera.does(lambda: camera.until(lambda: window.session.status.busy))  # the demo starts by itself
    window.transmitter.page.table.selectRow(1)
    camera.takes("transmitter")
    camera.expects("PASS")


def leakage(camera):
    window = camera.opens("leakage", real_time=True)
    meter = camera.until(lambda: window.leakage.window)
    window.leakage.photograph_demo(120_000).save(str(camera.path("leak-meter")), quality=0)
    camera.until(lambda: len(meter.log.book.leaks) >= 5)
    camera.takes("leak-log", meter.tabs)
    meter.tabs.log.commands.reports.index.trigger()
    camera.takes("leak-index", camera.dialog(IndexDialog))


def digital_leak(camera):
    options = ["leak", "--resource", "sim", "--channel", "116", "--signal", "digital", "--force", "--plot"]
    ended = subprocess.run([sys.executable, "-m", "fieldsweep", *options, camera.path("leak-digital")])
    assert ended.returncode == 1, "This leak should fail"


def plot(camera):
    window = camera.opens("prescan", real_time=True)
    window.results.parent().setSizes([1, 0])
    for action in (window.view.waterfall, window.view.all_bands, window.markers.add, window.markers.add):
        action.trigger()
    window.spectrum.clicked.emit(175e6, False)
    camera.wait(35)
    camera.takes("plot", window.spectrum)


def library(camera):
    commands = camera.opens(None).library
    commands.browse.trigger()
    camera.settle()
    commands.browser.resize(1040, 560)
    commands.browser.choose("antenna", "typical-bilog")
    camera.takes("library", commands.browser)


def calculators(camera):
    tools = camera.opens("prescan").tools
    tools.open_calculators.trigger()
    camera.settle()
    tools.calculators.resize(1180, 620)
    tools.calculators.titles.setCurrentRow([form.name for form in FORMS].index("amplifier"))
    tools.calculators.page.edits["rating"].setText("500 W")
    camera.until(lambda: not tools.calculators.busy)
    camera.takes("calculators", tools.calculators)


def _fit_the_ferrite(camera):
    camera.window.analyzer.switches["ferrite"].trigger()
    camera.settle()


def _scan_options(camera):
    camera.window.scan.options.trigger()
    return camera.dialog(ScanDialog)


def _name_the_run(camera, name):
    camera.window.runs.edit.trigger()
    dialog = camera.dialog(RunDialog)
    dialog.name.setText(name)
    dialog.accept()


def _peak_window(camera, frequency_hz, command, kind):
    camera.selects(frequency_hz)
    entry = next(each for each in camera.window.peak.entries if each.iconText().startswith(command))
    camera.until(entry.isEnabled)
    entry.trigger()
    return camera.dialog(kind)


STORIES = {
    story.__name__.replace("_", "-"): story
    for story in (prescan, conducted, fixing, radio, leakage, digital_leak, plot, library, calculators)
}
