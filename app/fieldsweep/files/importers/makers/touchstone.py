"""Touchstone files, versions 1 and 2, of which the transmission S21 is the correction.

S21 is taken as measured, between the file's own reference impedances. It gives the power ratio for any.
"""

import io
import re

import numpy as np

from fieldsweep.files.importers.contents import Contents, FileError, Series, not_a_number
from fieldsweep.files.importers.levels import without_filler

_OPTION = r"(?:[kmg]?hz|[syzgh]|db|ma|ri|r(?:[ \t]+[\d.,e+]+){1,9})"  # R may give one impedance for each port
_OPTIONS = re.compile(rf"^[ \t]*#((?:[ \t]*{_OPTION}(?![a-z])){{1,4}})[ \t]*(?:!.*)?$", re.I | re.MULTILINE)
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_TWO_PORT_ROW, _HALF_ROW, _NOISE_ROW = 9, 7, 5
_OTHER_FIRST_LINES = (3, 7)  # the numbers on the first line of a one-port and of a three-port

_Line = tuple[int, list[str]]  # its number, and its cells


def touchstone(text: str) -> Contents | None:
    options = _OPTIONS.search(text, 0, 500_000)
    if not options:
        return None
    stated = re.findall("[kmg]?hz|db|ma|ri|[syzghr]", options[1].lower())
    if not {"s", "ma", "ri", "r"} & set(stated) and not re.search(
        r"(?m)^\s*(?:[-+.\deE]+\s+){9}", text[:9000]
    ):
        return None  # "# MHz dB" heads a plain table
    if set("yzgh") & set(stated):
        raise FileError("it does not hold S-parameters. Save it as S-parameters.")
    unit = next((word for word in stated if word in _HERTZ), "ghz")
    form = next((word for word in stated if word in ("db", "ma", "ri")), "ma")
    keywords, lines = _network_data(text)
    if not lines:
        return Contents("Touchstone", ())
    if "mixed-mode order" in keywords:
        raise FileError("it holds mixed-mode parameters. Save it as single-ended S-parameters.")
    rows = np.array(sorted(_rows(keywords, lines), key=lambda row: row[0]))
    s21 = 3 if "21_12" in keywords.get("two-port data order", "21_12") else 5
    with np.errstate(all="ignore"):
        frequency_hz = np.round(rows[:, 0] * _HERTZ[unit], 3)
        s21_db = _magnitude_db(rows[:, s21], rows[:, s21 + 1], form)
    if not np.isfinite(s21_db).any():
        raise FileError("its S21 is zero throughout. Measure the transmission and save it again.")
    s21_db = without_filler(s21_db, "dB")
    return Contents("Touchstone", (Series("S21", frequency_hz, s21_db, "Hz", "dB", "transmission"),))


def _magnitude_db(first: np.ndarray, second: np.ndarray, form: str) -> np.ndarray:
    """Of pairs that are dB and angle, magnitude and angle, or real and imaginary."""
    if form == "db":
        return first
    return np.asarray(20 * np.log10(np.hypot(first, second) if form == "ri" else np.abs(first)))


def _network_data(text: str) -> tuple[dict[str, str], list[_Line]]:
    """The keywords, which only version 2 has, and the lines of data."""
    keywords: dict[str, str] = {}
    lines: list[_Line] = []
    for number, whole in enumerate(io.StringIO(text), 1):
        line = whole.partition("!")[0].strip()
        if keyword := re.match(r"\[(.*?)\](.*)", line):
            keywords[keyword[1].lower()] = keyword[2].strip()
        if "noise data" in keywords or "end" in keywords:
            break
        if line and line[0] not in "#[" and (not keywords or "network data" in keywords):
            lines.append((number, line.split()))
    return keywords, lines


def _rows(keywords: dict[str, str], lines: list[_Line]) -> list[list[float]]:
    """The frequency and four pairs of each row, which may be wrapped over several lines."""
    if keywords.get("number of ports", "2") != "2" or (
        not keywords and len(lines[0][1]) in _OTHER_FIRST_LINES
    ):
        raise FileError("it is not of a two-port, so it has no single transmission. Save it as .s2p.")
    half = keywords.get("matrix format", "").lower() in ("upper", "lower")
    rows: list[list[float]] = []
    row: list[float] = []
    for (number, cells), (_, following) in zip(lines, [*lines[1:], (0, [])], strict=True):
        values = [_number(cell, number) for cell in cells]
        wraps = len(row) + len(values) + len(following) <= _TWO_PORT_ROW and len(following) in (2, 4, 6, 8)
        # In version 1 only their five numbers and a fall in frequency mark the noise data.
        if not (keywords or row or wraps) and rows and len(values) == _NOISE_ROW and values[0] <= rows[-1][0]:
            break
        row += values
        if half and len(row) == _HALF_ROW:
            row[3:3] = row[3:5]  # S21 equals S12, and only one is given
        if len(row) > _TWO_PORT_ROW or (len(row) < _TWO_PORT_ROW and not (keywords or wraps)):
            raise FileError(
                "a two-port's row has nine numbers, and this has not. Save it again as .s2p.", number
            )
        if len(row) == _TWO_PORT_ROW:
            rows.append(row)
            row = []
    announced = keywords.get("number of frequencies", "")
    if row or (re.fullmatch(r"\d{1,9}", announced) and len(rows) < int(announced)):
        raise FileError("the data end early. The file was cut short: copy it again.", lines[-1][0])
    return rows


def _number(cell: str, line: int) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise not_a_number(cell, line) from None
