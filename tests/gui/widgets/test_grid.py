import pytest
from PySide6.QtWidgets import QApplication

from fieldsweep.gui.widgets.grid import Grid, pasted_rows


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("MHz\tAF\r\n30\t13,5\r\n\r\n40\t12\r\n", [["30", "13,5"], ["40", "12"]]),
        ("30;13,5\n40;12", [["30", "13,5"], ["40", "12"]]),
        ("30,13.5\n40,12", [["30", "13.5"], ["40", "12"]]),
        ("30, 13.5", [["30", "13.5"]]),
        (" 30 MHz  13,5 dB/m\n1 GHz −2 dB/m", [["30 MHz", "13,5 dB/m"], ["1 GHz", "−2 dB/m"]]),
        ("30\n40", [["30"], ["40"]]),
    ],
)
def test_rows_as_they_are_copied(text, rows):
    assert pasted_rows(text) == rows


def test_a_column_of_decimal_commas_stays_one_column():
    assert pasted_rows("13,5\n12,1", one_cell=True) == [["13,5"], ["12,1"]]


def test_pasting_inserting_deleting_and_undoing(qtbot):
    grid = Grid("Points", ["f", "dB"], [["1", "10"], ["2", "20"], ["3", "30"]])
    qtbot.addWidget(grid)
    actions = {action.text(): action for action in grid.view.actions()}

    def after(action, clipboard=""):
        QApplication.clipboard().setText(clipboard)
        actions[action].trigger()
        return [(number, *row) for number, row in grid.filled_rows()]

    assert after("Paste", "4\t40")[-1] == (4, "4", "40")
    grid.view.setCurrentIndex(grid.view.model().index(1, 1))
    assert after("Paste", "21\n31")[1:3] == [(2, "2", "21"), (3, "3", "31")]
    assert after("Paste", "7\t8")[1] == (2, "2", "21")
    assert "do not fit" in grid.note.text()
    assert after("Insert row")[1] == (3, "2", "21")
    assert after("Delete rows")[1] == (2, "2", "21")
    assert after("Clear")[1] == (2, "2", "")
    grid.view.selectAll()
    assert after("Paste", "5\t50") == [(1, "5", "50")]
    assert len(after("Undo")) == 4
