"""rtl_power and hackrf_sweep: each row is date, time, low Hz, high Hz, step Hz, samples, and levels."""

import io
import re
from collections import Counter

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.files.importers import numbers
from fieldsweep.files.importers.contents import Contents, FileError, Series, check_points
from fieldsweep_drivers.sweep import Floats

# A spreadsheet may have written the date in any style, or as a count of days.
_STAMP = r'[ "]*(?:\w{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|\d{5})[ "]*([,;\t])[ "]*\d\d?:\d\d[^;\t\n]{0,16}?\1'
_ROW = re.compile(_STAMP)
_FIRST_ROW = re.compile(rf'^{_STAMP}(?:[ "]*\d[^;\t\n]{{0,24}}?\1){{4}}', re.MULTILINE)
_NO_POWER = re.compile(r"-?1\.#\w+")  # how Windows builds print the logarithm of zero


def power_sweep(text: str) -> Contents | None:
    first = _FIRST_ROW.search(text, 0, 20_000)
    if not first or not _is_slice(text[first.start() : text.index("\n", first.start())]):
        return None
    held: dict[tuple[float, float], Floats] = {}
    sweeps: Counter[float] = Counter()
    points = 0
    for number, line in enumerate(io.StringIO(text), 1):
        if not _ROW.match(line):
            if held and len(re.findall(r"[,;\t] *-?\d", line[:500])) > 5:
                raise FileError("the row does not start with a date and a time. Mend or delete it.", number)
            continue
        row = _numbers(line, number)
        bins = _bins(row)
        if not bins or len(row) - 4 < bins:
            raise FileError("the row has fewer levels than its span and step call for. Delete it.", number)
        check_points(points := points + bins)
        # rtl_power repeats its last level. Any more than that are real, as after cropping.
        levels = row[4:-1] if len(row) - 4 > bins and row[-1] == row[-2] else row[4:]
        place = (float(row[0]), float(row[2]))
        shared = min(len(levels), len(before := held.get(place, levels)))
        held[place] = np.fmax(before[:shared], levels[:shared])
        sweeps[place[0]] += 1
    slices = sorted(held.items())
    frequency_hz = np.concatenate([low + step * np.arange(len(levels)) for (low, step), levels in slices])
    count = max(sweeps.values())
    series = Series(
        f"maximum over {count} sweeps" if count > 1 else "sweep",
        frequency_hz,
        np.concatenate([levels for _, levels in slices]),
        "Hz",
        kind="trace",
        notices=(Notice("assumed", f"The maximum over the file's {count} sweeps is held."),) * (count > 1),
        uncalibrated=True,
    )
    return Contents("rtl_power or hackrf_sweep CSV", (series,))


def _is_slice(line: str) -> bool:
    try:
        return _bins(_numbers(line, 1, most=4)) > 0
    except FileError:
        return False


def _bins(row: Floats) -> int:
    if len(row) < 4 or not (0 <= row[0] < row[1] < 1e12 and 0.01 < row[2] <= row[1] - row[0]):
        return 0
    # The step is printed to a hundredth of a hertz.
    return max(int((row[1] - row[0]) / (row[2] + 0.005) + 0.5), 1)


def _numbers(line: str, number: int, most: int | None = None) -> Floats:
    stamp = _ROW.match(line)
    assert stamp
    cells = _NO_POWER.sub("nan", line[stamp.end() :]).replace('"', "").strip(",;\t \n").split(stamp[1])[:most]
    return numbers.parse_row(cells, number)
