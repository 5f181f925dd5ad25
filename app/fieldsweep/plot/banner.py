"""The verdict and the worst margin, large enough for across the bench and never by colour alone."""

import time
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from typing import Self

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontInfo, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fieldsweep.engine.outlook.outlook import Outlook, OutlookWord
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.words import decibels, headline, when

_OUTLOOK_S, _SAME_MARGIN_DB = 1.0, 2.0  # noise alone moves the worst margin of a live sweep by less
_SMALLER = 0.9  # four lines then fit in place of three
# The same in both themes: white on each has a contrast of 5 to 1 or better.
_NEUTRAL, _BUSY = "#4a5462", "#1b558f"
_LOOKS = {
    Verdict.PASS: ("✓ PASS", "#13753b"),
    Verdict.FAIL: ("✕ FAIL", "#b71f24"),
    Verdict.INCONCLUSIVE: ("? INCONCLUSIVE", "#965c00"),
}


@dataclass(frozen=True)
class Headline:
    word: str
    detail: str
    margin: str = ""
    colour: str = _NEUTRAL
    is_setup_fault: bool = False

    @classmethod
    def of(cls, result: Result, outlook: Outlook | None = None) -> Self:
        """`outlook` stands in for the result's own."""
        if result.transmitter and result.verdict:
            return cls._of_transmitter(result, result.verdict)
        if result.verdict is None or (outlook := outlook or result.outlook) is None:
            return cls(headline(result), result.summary)
        word, colour = _LOOKS[result.verdict]
        if result.verdict == Verdict.INCONCLUSIVE:  # a margin would read as a pass
            only_ambient = {reason.code for reason in result.reasons} == {"ambient"}
            known = (
                result.summary if only_ambient else f"{result.reasons[0].message} {result.exclusion}".strip()
            )
            lead = f"{outlook.sentence}\n" * (outlook.word != OutlookWord.UNKNOWN)
            return cls(word, lead + known, colour=colour)
        margin = f"{decibels(result.leading_margin_db or 0.0, signed=True)} dB"
        caveat = " ".join(result.cautions)
        if result.verdict == Verdict.FAIL:
            detail = f"{outlook.sentence}\n{result.summary} {caveat or result.advice}"
            return cls(word, detail.strip(), margin, colour)
        if caveat or not outlook.is_clear:
            word, colour = "? PASS" if caveat else "~ PASS", _LOOKS[Verdict.INCONCLUSIVE][1]
        if caveat:
            return cls(word, f"{caveat} {result.exclusion}".strip(), margin, colour)
        # A pass may stay on the screen long after the product has changed, so it states its time.
        span, ended_s = format_span(*result.frequency_hz[[0, -1]]), result.sweep.time_s
        scope = f"For {span}" + (f", as measured {when(ended_s)}." if ended_s else ".")
        return cls(word, f"{outlook.sentence}\n{result.summary} {scope}", margin, colour)

    @classmethod
    def _of_transmitter(cls, result: Result, verdict: Verdict) -> Self:
        """Its pass is never green, because the rule asks for more than its figures."""
        word, colour = _LOOKS[verdict]
        if verdict == Verdict.INCONCLUSIVE:
            return cls(word, result.reasons[0].message, colour=colour)
        margin_db = result.worst_margin_db
        margin = "" if margin_db is None else f"{decibels(margin_db, signed=True)} dB"
        if verdict == Verdict.FAIL:
            return cls(word, f"{result.summary} {result.advice}".strip(), margin, colour)
        detail = " ".join([result.grounds[0], *result.cautions])
        is_doubted = len(result.cautions) > 1  # what was not tested is always one of them
        return cls("? PASS" if is_doubted else "~ PASS", detail, margin, _LOOKS[Verdict.INCONCLUSIVE][1])

    @classmethod
    def of_job(cls, name: str, task: str, progress: float, so_far: Result | None = None) -> Self:
        """While the analyzer is at work. It gives no verdict, and no margin that could be read as one."""
        found = ""
        if (
            so_far
            and (worst := so_far.worse_peak or so_far.worst)
            and (margin_db := worst.margin_db) is not None
        ):
            side, place = "over" if margin_db < 0 else "under", format_frequency(worst.frequency_hz)
            found = f"Worst so far: {abs(margin_db):.1f} dB {side} the limit at {place}."
        doing = "The verdict follows at the end" if task.upper() == name else task
        return cls(name, f"{doing}.\n{found}".strip(), f"{100 * progress:.0f} %" if progress else "", _BUSY)


class Headlines:
    """Makes the headline of each frame. An outlook takes as long as a frame, so live sweeps share one."""

    def __init__(self) -> None:
        self._basis: Result | None = None
        self._until = 0.0

    def of(self, result: Result, live: bool) -> Headline:
        basis, now = self._basis, time.monotonic()
        if not (live and basis and now < self._until and _alike(basis, result)):
            basis = self._basis = result
            self._until = now + _OUTLOOK_S
        return Headline.of(result, basis.outlook)


def _alike(one: Result, other: Result) -> bool:
    def grounds(result: Result) -> tuple[object, ...]:
        codes = [finding.code for finding in result.findings]
        return result.setup, result.verdict, codes, result.frequency_hz[[0, -1]].tolist()

    moved_db = abs((one.worst_margin_db or 0.0) - (other.worst_margin_db or 0.0))
    return moved_db < _SAME_MARGIN_DB and grounds(one) == grounds(other)


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline = Headline("", "")
        self.setFixedHeight(3 * self.fontMetrics().height() + 12)
        self.setAccessibleName("Verdict")

    def show_headline(self, headline: Headline) -> None:
        if headline != self.headline:
            self.headline = headline
            self.setAccessibleDescription(f"{headline.word} {headline.margin} {headline.detail}")
            self.setToolTip("".join(f"<p>{escape(line)}</p>" for line in headline.detail.splitlines()))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        large = QFont(self.font())
        large.setPixelSize(round(self.height() * 0.58))
        large.setBold(True)
        words = f"{self.headline.word}   {self.headline.margin}".strip()
        # Measured with zeros, so that the detail does not shift as the digits change.
        width = QFontMetrics(large).horizontalAdvance(words.translate(str.maketrans("123456789", "0" * 9)))
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self.headline.colour))
            painter.setPen(QColor("white"))
            detail = QRect(width + 44, 0, self.width() - width - 56, self.height())
            font, text = _fitted(
                self.headline.detail, self.font().toString(), detail.width(), detail.height()
            )
            painter.setFont(font)
            painter.drawText(detail, middle | Qt.TextFlag.TextWordWrap, text)
            painter.setFont(large)
            painter.drawText(self.rect().adjusted(16, 0, 0, 0), middle, words)


@lru_cache(maxsize=4)
def _fitted(text: str, described: str, width: int, height: int) -> tuple[QFont, str]:
    """In the usual font if it fits, else in a smaller one and cut short. The tooltip holds all of it."""
    font = QFont()
    font.fromString(described)

    def fits(shown: str) -> bool:
        area = QRect(0, 0, width, height)
        return QFontMetrics(font).boundingRect(area, Qt.TextFlag.TextWordWrap, shown).height() <= height

    if not fits(text):
        font.setPixelSize(round(_SMALLER * QFontInfo(font).pixelSize()))
    while " " in text and not fits(text):
        text = text.rpartition(" ")[0] + "…"
    return font, text
