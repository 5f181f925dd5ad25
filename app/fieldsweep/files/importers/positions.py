"""Parting a list of finals by position, so that a reading answers only for its own measurement."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.units.quantities import format_distance
from fieldsweep.engine.verdict.thresholds import SAME_EMISSION_SHARE
from fieldsweep.files.importers.contents import Series


def by_position(lists: Sequence[Series]) -> Iterator[Series]:
    """A series for each position and RBW in each of `lists`, whose frequencies are in Hz."""
    labels = [
        [(*row, format_distance(one.distance_m) if one.distance_m else "") for row in one.per_row["labels"]]
        for one in lists
    ]
    telling: set[str] = set()  # the labels that differ between readings of one emission
    for near in _neighbours(lists):
        alike = defaultdict(list)
        for at, row in near:
            alike[frozenset(labels[at][row])].append((at, row))
        telling |= frozenset.union(*alike) - frozenset.intersection(*alike)
        for readings in alike.values():
            if _repeats_in_part([(lists[at], row) for at, row in readings]):
                for at, row in readings:
                    labels[at][row] += (line := f"line {lists[at].per_row['line'][row]} of the file",)
                    telling.add(line)
    for series, own in zip(lists, labels, strict=True):
        groups = defaultdict(list)
        for row, rbw_hz in enumerate(np.nan_to_num(series.per_row["rbw_hz"]).tolist()):
            groups[", ".join(sorted(telling.intersection(own[row]) - {""})), rbw_hz].append(row)
        for (label, _), members in groups.items():
            position = ScanPosition(polarization=series.polarization, line=label or None)
            yield replace(series.at_rows(members), position=series.position or position)


def _neighbours(lists: Sequence[Series]) -> Iterator[list[tuple[int, int]]]:
    """The readings that may be of one emission, each as the number of its series and of its row."""
    for polarization in {series.polarization for series in lists}:
        near: list[tuple[int, int]] = []
        last_hz = np.inf
        for at_hz, at, row in sorted(
            (at_hz, at, row)
            for at, series in enumerate(lists)
            for row, at_hz in enumerate(series.frequency.tolist())
            if series.polarization == polarization
        ):
            if at_hz - last_hz > SAME_EMISSION_SHARE * at_hz:
                yield near
                near = []
            near.append((at, row))
            last_hz = at_hz
        yield from filter(None, [near])


def _repeats_in_part(readings: Sequence[tuple[Series, int]]) -> bool:
    """Whether a frequency was measured again under the same labels, but not with every detector."""
    read = [
        (one.settings.detector, one.frequency[row]) for one, row in readings if not np.isnan(one.values[row])
    ]
    return len(set(read)) < len(read) and len({*Counter(detector for detector, _ in read).values()}) > 1
