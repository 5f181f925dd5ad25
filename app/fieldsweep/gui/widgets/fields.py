"""A note, a tooltip and a list to pick from or type into."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLabel, QSizePolicy

from fieldsweep.gui.widgets.eliding_edit import ElidingEdit

BROWSE = "From a file…"


def plain_tip(text: str) -> str:
    """A tooltip that shows its text as it is: Qt would take a name like <b> for markup."""
    return f"<p style='white-space: pre-wrap'>{escape(text)}</p>" if text else ""


class Note(QLabel):
    """Quiet text, never read as markup."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setText(text)


class Choice(QComboBox):
    """A list to pick from or type into. `entered` comes once for each change that the user makes."""

    entered = Signal(str)
    browse = Signal()

    def __init__(self, name: str, items: Sequence[str] = (), editable: bool = True) -> None:
        super().__init__()
        self.value = ""  # as last set or entered
        self.setAccessibleName(name)
        if editable:
            self.setLineEdit(ElidingEdit())
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumContentsLength(5)
        self.setMaxVisibleItems(24)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.addItems(items)
        self.textActivated.connect(self._on_text)
        if edit := self.lineEdit():
            self.setCompleter(None)  # type: ignore[arg-type]  # it would finish "dipole" as "dipole-balun"
            edit.editingFinished.connect(lambda: self._on_text(self.currentText()))

    def set_value(self, text: str) -> None:
        self.value = text
        self.setCurrentIndex(self.findText(text))
        if edit := self.lineEdit():
            edit.setText(text)
            if not self.hasFocus():
                edit.setCursorPosition(0)  # or a long name shows its end

    def set_profiles(self, titles: dict[str, str], browse: bool = True) -> None:
        """The names to offer, after "none" and before a way to pick a file."""
        self.clear()
        self.addItem("none")
        for name, title in titles.items():
            self.addItem(name)
            self.setItemData(self.count() - 1, plain_tip(title), Qt.ItemDataRole.ToolTipRole)
        if browse:
            self.insertSeparator(self.count())
            self.addItem(BROWSE)
        self.set_value(self.value)

    def event(self, event: QEvent) -> bool:
        """Ctrl+E exports. On Linux a text field would take it for "end of line"."""
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and event.modifiers() == Qt.KeyboardModifier.ControlModifier
            and event.key() == Qt.Key.Key_E
        ):
            event.ignore()
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change the setup

    def _on_text(self, text: str) -> None:
        if text == BROWSE:
            self.set_value(self.value)
            self.browse.emit()
        elif text.strip() != self.value:
            self.value = text.strip()
            self.entered.emit(self.value)
