"""The colours of the dark and the daylight theme."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    window: str
    field: str  # behind text that can be edited
    button: str
    plot: str
    grid: str
    text: str
    faint: str
    accent: str
    live: str
    hold: str
    limits: tuple[str, ...]  # one for each line of a limit
    good: str
    bad: str
    warning: str
    tick_box_edge: str
    lowest: str  # min hold
    average: str
    ambient: str
    before: str  # the baseline
    runs: tuple[str, ...]
    bands: tuple[str, ...]  # broadcast, cellular, aeronautical, restricted
    waterfall: tuple[str, ...]  # from the lowest level to the highest, steadily in lightness

    def apply(self) -> None:
        """To every window."""
        palette = self.palette()
        QApplication.setPalette(palette)
        # Fusion outlines these in a darker shade of the window, which a dark window does not have.
        palette.setColor(QPalette.ColorRole.Window, QColor(self.tick_box_edge))
        for kind in ("QCheckBox", "QRadioButton"):
            QApplication.setPalette(palette, kind)  # type: ignore[arg-type]  # the stub says bytes

    def palette(self) -> QPalette:
        palette = QPalette(QColor(self.button), QColor(self.window))
        role = QPalette.ColorRole
        colours = {
            self.field: (role.Base, role.ToolTipBase, role.HighlightedText),
            self.window: (role.AlternateBase,),
            self.text: (role.Text, role.WindowText, role.ButtonText, role.ToolTipText),
            self.faint: (role.PlaceholderText,),
            self.accent: (role.Highlight, role.Link, role.Accent),
        }
        for colour, roles in colours.items():
            for each in roles:
                palette.setColor(each, QColor(colour))
        disabled = QColor(self.faint)
        disabled.setAlpha(150)
        for each in (role.Text, role.WindowText, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, disabled)
        return palette


DARK = Theme(
    window="#20252c",
    field="#14181d",
    button="#323a45",
    plot="#0d1014",
    grid="#252c35",
    text="#e6e9ee",
    faint="#9aa4b2",
    accent="#58aef5",
    live="#3a94d8",
    hold="#f2cc4d",
    limits=("#ff5c5c", "#e58cff", "#4fe0e0"),
    good="#4cd787",
    bad="#ff7070",
    warning="#ffb340",
    tick_box_edge="#c4ccd8",
    lowest="#3fae6a",
    average="#f4f6f8",
    ambient="#7d8896",
    before="#e0762e",
    runs=(
        *("#9d7bff", "#f58fb8", "#2fc4b2", "#a8c93a", "#8fe0ff"),
        *("#d94fd0", "#9cf5a8", "#b08a55", "#5560f0", "#ffd0a8"),
    ),
    bands=("#58aef5", "#4cd787", "#c9a0ff", "#ff5c5c"),
    waterfall=("#10142a", "#27347f", "#1f7fa8", "#3fc08a", "#f2dc4d", "#ffffff"),
)
DAYLIGHT = Theme(
    window="#eff1f4",
    field="#ffffff",
    button="#e6e9ee",
    plot="#ffffff",
    grid="#e0e4ea",
    text="#14181d",
    faint="#545e6b",
    accent="#0b63c5",
    live="#2f7fd6",
    hold="#3a2c00",
    limits=("#d01818", "#9420b8", "#00808a"),
    good="#0d7438",
    bad="#c21414",
    warning="#8f5600",
    tick_box_edge="#b4bcc8",
    lowest="#1e9e50",
    average="#bfa000",
    ambient="#98a1ad",
    before="#f07820",
    runs=(
        *("#7a55e0", "#e35d9f", "#14b0a6", "#7f9410", "#1a2a9c"),
        *("#8c1460", "#4fd03a", "#8a4a1c", "#0a5c5c", "#5cc0f5"),
    ),
    bands=("#0b63c5", "#0d9448", "#8a4fd0", "#d01818"),
    waterfall=("#f3f7fb", "#c2dff0", "#62b5c4", "#d9822b", "#b01e3c", "#30002a"),
)
THEMES = {"dark": DARK, "daylight": DAYLIGHT}
