"""More limits, a margin and excluded bands, from the button beside the limit."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox

from fieldsweep.gui.spectrum.limit_dialog import LimitDialog


@pytest.fixture
def user(opens, tmp_path):
    """A radio at 434 MHz, and 42 dBµV/m at 150 MHz: under class B's 43.5, and over CISPR's 40."""
    rows = "".join(f"{mhz / 2},{({300: 42, 868: 80}).get(mhz, 5)}\n" for mhz in range(60, 2001))
    (tmp_path / "radio.csv").write_text(f"Frequency (MHz),Level (dBuV/m)\n{rows}")
    user = opens()
    user.window.files.open_trace(tmp_path / "radio.csv")
    user.sees("FAIL")
    user.until(lambda: user.panel.limit.listings)
    return user


def enters(user, tick=None, **texts):
    user.panel.limit_options.click()
    dialog = user.dialog(LimitDialog)
    for item in map(dialog.limits.item, range(dialog.limits.count())):
        if item.data(Qt.ItemDataRole.UserRole) == tick:
            item.setCheckState(Qt.CheckState.Checked)
    for name, text in texts.items():
        getattr(dialog, name).setText(text)
    dialog.findChild(QDialogButtonBox).accepted.emit()
    user.settle()
    return dialog


def test_each_entry_changes_the_verdict_and_is_shown(user):
    enters(user, exclude="430-440")
    user.sees("PASS")
    assert len(user.window.spectrum.underlay.excluded) == 1
    enters(user, margin="6")
    assert "margin of 6 dB" in user.sees("INCONCLUSIVE").detail
    enters(user, tick="cispr-32-b")
    user.sees("FAIL")
    assert all(each in user.panel.limit_note.text() for each in ("cispr-32-b", "Margin: 6", "Excluded: 430"))
    assert "fcc-15.109-b: INCONCLUSIVE, margin +1.5 dB" in user.window.results.notices.toPlainText()
    drawn = {key.name.partition(":")[0] for key, *_ in user.window.spectrum.overlay.lines}
    assert drawn == {"fcc-15.109-b", "cispr-32-b", "6 dB margin required"}


def test_a_transmitters_limit_asks_for_its_carrier(user):
    dialog = enters(user, tick="fcc-15.247")
    assert "carrier frequency" in dialog.problem.text()
    assert user.session.choices.other_limits == ()
    dialog.reject()
    enters(user, tick="fcc-15.247", fundamental="915", carrier_level="105")
    user.until(lambda: user.session.setup.other_limits)
    assert (user.session.setup.other_limits[0].fundamental_hz, user.session.setup.carrier_level) == (
        915e6,
        105,
    )
