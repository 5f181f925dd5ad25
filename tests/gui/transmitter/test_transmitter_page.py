"""The transmitter's page, worked as a person would."""

import pytest
from PySide6.QtCore import Qt

from fieldsweep.files.library.resolve import read_setup
from fieldsweep_sim import Simulator


def test_it_asks_for_each_channel_and_gives_the_scan_its_duty_cycle(opens, qtbot):
    with Simulator("keysight", "ble", time_scale=0.02) as sim:
        user = opens()
        window, session = user.window, user.session
        session.choose_all(read_setup("demo-radio"))
        user.types(user.panel.address, sim.resource)
        window.transmitter.open.trigger()
        page = window.transmitter.page
        user.sees("TRANSMITTER")
        assert (page.frequency.text(), window.spectrum.isVisible()) == ("2.44 GHz", False)
        qtbot.mouseClick(page.measure, Qt.MouseButton.LeftButton)

        user.until(lambda: "lowest channel" in session.status.prompt)
        sim.switch("channel", "low")
        window.task_bar.go.click()
        user.until(lambda: "highest channel" in session.status.prompt)
        window.task_bar.cancel.click()
        assert "15.31(m)" in user.sees("INCONCLUSIVE").detail
        assert [page.channels.tabText(at) for at in range(page.channels.count())] == [
            "2402.0 MHz",
            "2440.0 MHz",
        ]

        page.table.selectRow(1)
        assert (page.table.item(1, 0).text(), page.plot.figure.clause) == ("✓ 6 dB bandwidth", "15.247(a)(2)")
        qtbot.mouseClick(page.use_duty_cycle, Qt.MouseButton.LeftButton)
        user.settle()
        assert session.setup.duty_cycle == pytest.approx(376 / 625, rel=0.02)

        window.transmitter.open.trigger()  # the spectrum shows the run too, with the same verdict
        assert window.spectrum.isVisible()
        assert "INCONCLUSIVE" in window.banner.headline.word
        assert not window.scan.check.isEnabled()
