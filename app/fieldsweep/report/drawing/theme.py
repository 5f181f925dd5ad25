"""The colours of the dark and the daylight theme."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette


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
    doubt: str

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
    limits=("#ff5c5c", "#e58cff", "#ff9e6b"),
    good="#4cd787",
    bad="#ff7070",
    doubt="#ffb340",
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
    limits=("#d01818", "#9420b8", "#c24a00"),
    good="#0d7438",
    bad="#c21414",
    doubt="#8f5600",
)
THEMES = {"dark": DARK, "daylight": DAYLIGHT}
