"""Touchstone files, of which the transmission S21 is the correction."""

import io
import re
import warnings

import numpy as np

from fieldsweep.files.importers.contents import Contents, FileError, Series, not_a_number
from fieldsweep.files.importers.levels import without_filler

_OPTION = r"(?:[kmg]?hz|[syzgh]|db|ma|ri|r[ \t]+[\d.,e+]+)"
_OPTIONS = re.compile(rf"^[ \t]*#((?:[ \t]*{_OPTION}(?![a-z])){{1,4}})[ \t]*(?:!.*)?$", re.I | re.MULTILINE)
_TWO_PORT_ROW, _HALF_ROW, _NOISE_ROW = 9, 7, 5


def touchstone(text: str) -> Contents | None:
    options = _OPTIONS.search(text, 0, 500_000)
    if not options:
        return None
    stated = options[1].lower().replace(",", ".").split()
    if not {"s", "ma", "ri", "r"} & set(stated) and not re.search(
        r"(?m)^\s*(?:[-+.\deE]+\s+){9}", text[:9000]
    ):
        return None  # "# MHz dB" heads a plain table
    if set("yzgh") & set(stated):
        raise FileError("it does not hold S-parameters. Save it as S-parameters.")
    unit = next((word for word in stated if word.endswith("hz")), "ghz")
    form = next((word for word in stated if word in ("db", "ma", "ri")), "ma")
    keywords, rows = _rows(text)
    if not rows:
        return Contents("Touchstone", ())
    # scikit-rf takes a fall in frequency for the start of noise data, and would drop the rest.
    rows.sort(key=lambda row: row[0])
    if "21_12" not in keywords.get("two-port data order", "21_12"):
        rows = [[*row[:3], *row[5:7], *row[3:5], *row[7:]] for row in rows]
    stream = io.StringIO("\n".join([f"# {unit} s {form} r 50", *(" ".join(map(repr, row)) for row in rows)]))
    stream.name = "network.s2p"

    from skrf.io.touchstone import Touchstone  # not Network, which would unpickle the file

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        frequency_hz, s = Touchstone(stream).get_sparameter_arrays()
        s21_db = 20 * np.log10(np.abs(s[:, 1, 0]))
        frequency_hz = np.round(frequency_hz, 3)
    if not np.isfinite(s21_db).any():
        raise FileError("its S21 is zero throughout. Measure the transmission and save it again.")
    s21_db = without_filler(s21_db, "dB")
    return Contents("Touchstone", (Series("S21", frequency_hz, s21_db, "Hz", "dB", "transmission"),))


def _rows(text: str) -> tuple[dict[str, str], list[list[float]]]:
    """The keywords of version 2, and the rows of network data. Checked here, for errors to name a line."""
    keywords: dict[str, str] = {}
    rows: list[list[float]] = []
    row: list[float] = []
    last = 0
    for number, whole in enumerate(io.StringIO(text), 1):
        line = whole.partition("!")[0].strip()
        if keyword := re.match(r"\[(.*?)\](.*)", line):
            keywords[keyword[1].lower()] = keyword[2].strip()
        if "noise data" in keywords or "end" in keywords:
            break
        if not line or line[0] in "#[" or (keywords and "network data" not in keywords):
            continue
        values = [_number(cell, number) for cell in line.split()]
        if not keywords and rows and len(values) == _NOISE_ROW and values[0] <= rows[-1][0]:
            break
        if keywords.get("number of ports", "2") != "2" or (
            not rows and not keywords and len(values) in (3, 7)
        ):
            raise FileError("it is not of a two-port, so it has no single transmission. Save it as .s2p.")
        row, last = row + values, number
        if len(row) == _HALF_ROW and keywords.get("matrix format", "").lower() in ("upper", "lower"):
            row[3:3] = row[3:5]  # S21 equals S12, and only one is given
        if len(row) > _TWO_PORT_ROW or (len(row) < _TWO_PORT_ROW and not keywords):
            raise FileError(
                "a two-port's row has nine numbers, and this has not. Save it again as .s2p.", number
            )
        if len(row) == _TWO_PORT_ROW:
            rows.append(row)
            row = []
    announced = keywords.get("number of frequencies", "")
    if row or (re.fullmatch(r"\d{1,9}", announced) and len(rows) < int(announced)):
        raise FileError("the data end early. The file was cut short: copy it again.", last)
    return keywords, rows


def _number(cell: str, line: int) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise not_a_number(cell, line) from None
