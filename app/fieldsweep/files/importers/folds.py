"""Tables side by side, and long ones that were folded to fit a page."""

import numpy as np

from fieldsweep.files.importers.choices import in_hz
from fieldsweep.files.importers.contents import Series
from fieldsweep_drivers.sweep import Floats


def ascends(values: Floats) -> bool:
    return bool(values[0] >= 0 and np.all(values[1:] > values[:-1]))


def follows(left: Floats, right: Floats) -> bool:
    """The same frequencies again, the next ones down the page, or the next ones along each row."""
    if not (ascends(left) and ascends(right)):
        return False
    return np.array_equal(left, right) or right[0] > left[-1] or (len(right) > 2 and _alternate(left, right))


def _alternate(left: Floats, right: Floats) -> bool:
    return (
        len(right) > 1
        and len(left) - len(right) in (0, 1)
        and ascends(np.insert(left, np.arange(1, len(right) + 1), right))
    )


def _interleave(left: Floats, right: Floats) -> bool:
    """Whether each of `right` follows the same number of `left`, which holds the columns joined so far."""
    return any(_alternate(left[at :: at + 1][: len(right)], right) for at in range(3))


def unfolded(found: list[Series]) -> list[Series]:
    """Joins the columns of a table that was folded to fit a page, down its columns or along its rows."""
    joined: list[Series] = []
    for series in filter(lambda series: len(series.values), found):
        for index, start in enumerate(joined):
            if (start.name, start.unit) == (series.name, series.unit) and (whole := _joined(start, series)):
                joined[index] = whole
                break
        else:
            joined.append(series)
    return joined


def _joined(start: Series, rest: Series) -> Series | None:
    if start.frequency_unit != rest.frequency_unit:
        if not (start.frequency_unit and rest.frequency_unit):
            return None
        start, rest = in_hz(start, start.frequency_unit), in_hz(rest, rest.frequency_unit)
    left, right = start.frequency, rest.frequency
    repeats_last = right[0] == left[-1] and rest.values[0] == start.values[-1] and len(left) > 1
    along_rows = _interleave(left, right) and not np.isin(right, left).any()
    if not (right.min() > left.max() or repeats_last or along_rows):
        return None
    whole = start.followed_by([rest])
    return whole.at_rows(np.argsort(whole.frequency, kind="stable")) if along_rows else whole
