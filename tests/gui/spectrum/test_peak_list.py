import csv

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication


@pytest.fixture
def table(user):
    user.clicks(user.window.analyzer.stop)
    return user.window.results.table


def sort_by(user, table, column):
    header = table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(column) + header.sectionSize(column) // 2, 8)
    user.qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
    return [row.peak for row in table.rows]


def test_twelve_rows_show_beside_a_plot_and_sort_by_number_not_by_text(user, table):
    assert table.viewport().height() >= 12 * table.rowHeight(0)
    assert user.window.spectrum.height() > 320
    table.selectRow(0)
    rising_hz = [peak.frequency_hz for peak in sort_by(user, table, 0)]
    assert rising_hz == sorted(rising_hz)
    assert rising_hz[0] < 100e6 < rising_hz[-1]
    assert table.current_peak.frequency_hz == pytest.approx(125e6, abs=1e5)
    assert table.verticalHeaderItem(table.currentRow()).text() == "1"
    assert [peak.frequency_hz for peak in sort_by(user, table, 0)] == rising_hz[::-1]
    levels = [round(peak.level, 1) for peak in sort_by(user, table, 1)]
    assert levels == sorted(levels)


def test_a_copy_pastes_as_numbers_and_never_as_a_formula(user, table):
    user.session.annotate(peak_notes=((125e6, '=HYPERLINK("x")\tclock'),))
    user.qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    headings, first, *rest = csv.reader(QApplication.clipboard().text().splitlines(), csv.excel_tab)
    assert headings[:4] == ["Frequency (MHz)", "Level (dBµV/m)", "Limit (dBµV/m)", "Margin (dB)"]
    numbers = [float(each.replace(",", ".")) for each in first[:4]]
    assert numbers == pytest.approx([125, 50.2, 43.5, -6.7], abs=0.06)
    assert first[-1] == '\'=HYPERLINK("x")\tclock'
    assert len(rest) == table.rowCount() - 1
