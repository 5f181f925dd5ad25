"""A trace reduced to its lowest and highest point in each pixel column, so that no spike is lost."""

import numpy as np

from fieldsweep_drivers.sweep import Floats


class Columns:
    """Which points fall in which column of one view. Worked out once; each trace is then two passes."""

    def __init__(self, x: Floats, left: float, right: float, count: int) -> None:
        # One point beyond each side, so that the line runs out to the frame.
        first = max(int(np.searchsorted(x, left)) - 1, 0)
        end = min(int(np.searchsorted(x, right, side="right")) + 1, len(x))
        self._visible = slice(first, end)
        shown = x[self._visible]
        if len(shown) <= 2 * count:
            self._starts = None
            self.x = shown
            return
        starts = np.searchsorted(shown, np.linspace(left, right, count + 1))
        self._starts = np.unique(np.concatenate([[0], starts[starts < len(shown)]]))
        ends = np.append(self._starts[1:], len(shown)) - 1
        self.x = np.repeat((shown[self._starts] + shown[ends]) / 2, 2)

    def reduce(self, y: Floats) -> Floats:
        """The heights that go with `x`. A column is NaN only if all of its points are."""
        shown = y[self._visible]
        if self._starts is None:
            return shown
        lowest, highest = np.fmin.reduceat(shown, self._starts), np.fmax.reduceat(shown, self._starts)
        # Up one column and down the next: half the strokes of a sawtooth.
        pairs = np.column_stack([lowest, highest])
        pairs[1::2] = pairs[1::2, ::-1]
        return pairs.ravel()
